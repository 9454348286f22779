<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Calls, is barred, and is hung up on">
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@ims.example;user=phone SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-[call_number]-invite
    Max-Forwards: 70
    From: <sip:[field0]@ims.example;user=phone>;tag=[call_number]
    To: <sip:[service]@ims.example;user=phone>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio 49170 RTP/AVP 0
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="200" rrs="true"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From: <sip:[field0]@ims.example;user=phone>;tag=[call_number]
    To: <sip:[service]@ims.example;user=phone>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0

  ]]></send>
  <nop><action><exec command="shush bar [field0] outgoing"/></action></nop>
  <recv request="BYE">
    <action><ereg regexp="operator determined barring" search_in="hdr" header="Reason:" check_it="true" assign_to="reason"/></action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <Reference variables="reason"/>
</scenario>
