<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Registers, or is refused">
  <send retrans="500"><![CDATA[
    REGISTER sip:ims.example SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <{{.From}}>;tag=[pid]
    To: <{{.From}}>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Contact: {{.MoreContacts}}<sip:phone@[local_ip]:[local_port]>
    Expires: {{.Expires}}
    {{- range .Headers}}
    {{.}}
    {{- end}}
    {{- with .Authorization}}
    Authorization: {{.}}
    {{- end}}
    Content-Length: 0

  ]]></send>
  <recv response="403" optional="true" next="end"/>
  <recv response="401" auth="true"/>
  {{- if .Secret}}
  <send retrans="500"><![CDATA[
    REGISTER sip:ims.example SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <{{.From}}>;tag=[pid]
    To: <{{.From}}>
    Call-ID: [call_id]
    CSeq: 2 REGISTER
    Contact: {{.MoreContacts}}<sip:phone@[local_ip]:[local_port]>
    Expires: {{.Expires}}
    {{- range .Headers}}
    {{.}}
    {{- end}}
    [authentication {{.Secret}}]
    Content-Length: 0

  ]]></send>
  <recv response="403" optional="true" next="end"/>
  <recv response="200"/>
  {{- end}}
  <label id="end"/>
  <nop/>
</scenario>
