<?xml version="1.0" encoding="UTF-8"?>
<!--
  The Diameter base protocol, RFC 6733: the commands between peers, and every AVP.

  A rule reads as the RFC's grammar does:
    required="true" max="1"   { AVP }      required="true"   1*{ AVP }
                    max="1"   [ AVP ]      neither            *[ AVP ]
  Every grammar also admits AVPs that it does not name. "must" lists the flags to send.
-->
<diameter>
  <application id="0" name="Base">

    <!-- §5.3.1, §5.3.2 -->
    <command code="257" short="CE" name="Capabilities-Exchange">
      <request>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <!-- Departure: RFC 6733 requires it, but Kamailio at times leaves it out, and nothing here reads it. -->
        <rule avp="Host-IP-Address"/>
        <rule avp="Vendor-Id"                       required="true" max="1"/>
        <rule avp="Product-Name"                    required="true" max="1"/>
        <rule avp="Origin-State-Id"                                 max="1"/>
        <rule avp="Supported-Vendor-Id"/>
        <rule avp="Auth-Application-Id"/>
        <rule avp="Inband-Security-Id"/>
        <rule avp="Acct-Application-Id"/>
        <rule avp="Vendor-Specific-Application-Id"/>
        <rule avp="Firmware-Revision"                               max="1"/>
      </request>
      <answer>
        <rule avp="Result-Code"                     required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Host-IP-Address"                 required="true"/>
        <rule avp="Vendor-Id"                       required="true" max="1"/>
        <rule avp="Product-Name"                    required="true" max="1"/>
        <rule avp="Origin-State-Id"                                 max="1"/>
        <rule avp="Error-Message"                                   max="1"/>
        <rule avp="Failed-AVP"                                      max="1"/>
        <rule avp="Supported-Vendor-Id"/>
        <rule avp="Auth-Application-Id"/>
        <rule avp="Inband-Security-Id"/>
        <rule avp="Acct-Application-Id"/>
        <rule avp="Vendor-Specific-Application-Id"/>
        <rule avp="Firmware-Revision"                               max="1"/>
      </answer>
    </command>

    <!-- §5.4.1, §5.4.2 -->
    <command code="282" short="DP" name="Disconnect-Peer">
      <request>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Disconnect-Cause"                required="true" max="1"/>
      </request>
      <answer>
        <rule avp="Result-Code"                     required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Error-Message"                                   max="1"/>
        <rule avp="Failed-AVP"                                      max="1"/>
      </answer>
    </command>

    <!-- §5.5.1, §5.5.2 -->
    <command code="280" short="DW" name="Device-Watchdog">
      <request>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Origin-State-Id"                                 max="1"/>
      </request>
      <answer>
        <rule avp="Result-Code"                     required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Error-Message"                                   max="1"/>
        <rule avp="Failed-AVP"                                      max="1"/>
        <rule avp="Origin-State-Id"                                 max="1"/>
      </answer>
    </command>

    <!-- §4.5, by code -->
    <avp code="1"   name="User-Name"                      must="M"><data type="UTF8String"/></avp>
    <avp code="25"  name="Class"                          must="M"><data type="OctetString"/></avp>
    <avp code="27"  name="Session-Timeout"                must="M"><data type="Unsigned32"/></avp>
    <avp code="33"  name="Proxy-State"                    must="M"><data type="OctetString"/></avp>
    <avp code="44"  name="Acct-Session-Id"                must="M"><data type="OctetString"/></avp>
    <avp code="50"  name="Acct-Multi-Session-Id"          must="M"><data type="UTF8String"/></avp>
    <avp code="55"  name="Event-Timestamp"                must="M"><data type="Time"/></avp>
    <avp code="85"  name="Acct-Interim-Interval"          must="M"><data type="Unsigned32"/></avp>
    <avp code="257" name="Host-IP-Address"                must="M"><data type="Address"/></avp>
    <avp code="258" name="Auth-Application-Id"            must="M"><data type="Unsigned32"/></avp>
    <avp code="259" name="Acct-Application-Id"            must="M"><data type="Unsigned32"/></avp>

    <!-- RFC 6733 has one Vendor-Id here. Peers built to RFC 3588 may send several. -->
    <avp code="260" name="Vendor-Specific-Application-Id" must="M"><data type="Grouped">
      <rule avp="Vendor-Id"                       required="true"/>
      <rule avp="Auth-Application-Id"                             max="1"/>
      <rule avp="Acct-Application-Id"                             max="1"/>
    </data></avp>
    <avp code="261" name="Redirect-Host-Usage"            must="M"><data type="Enumerated">
      <item code="0" name="DONT_CACHE"/>
      <item code="1" name="ALL_SESSION"/>
      <item code="2" name="ALL_REALM"/>
      <item code="3" name="REALM_AND_APPLICATION"/>
      <item code="4" name="ALL_APPLICATION"/>
      <item code="5" name="ALL_HOST"/>
      <item code="6" name="ALL_USER"/>
    </data></avp>
    <avp code="262" name="Redirect-Max-Cache-Time"        must="M"><data type="Unsigned32"/></avp>
    <avp code="263" name="Session-Id"                     must="M"><data type="UTF8String"/></avp>
    <avp code="264" name="Origin-Host"                    must="M"><data type="DiameterIdentity"/></avp>
    <avp code="265" name="Supported-Vendor-Id"            must="M"><data type="Unsigned32"/></avp>
    <avp code="266" name="Vendor-Id"                      must="M"><data type="Unsigned32"/></avp>
    <avp code="267" name="Firmware-Revision"              must="" ><data type="Unsigned32"/></avp>

    <!-- The items are the names of §7.1. They do not limit the value. -->
    <avp code="268" name="Result-Code"                    must="M"><data type="Unsigned32">
      <item code="1001" name="DIAMETER_MULTI_ROUND_AUTH"/>
      <item code="2001" name="DIAMETER_SUCCESS"/>
      <item code="2002" name="DIAMETER_LIMITED_SUCCESS"/>
      <item code="3001" name="DIAMETER_COMMAND_UNSUPPORTED"/>
      <item code="3002" name="DIAMETER_UNABLE_TO_DELIVER"/>
      <item code="3003" name="DIAMETER_REALM_NOT_SERVED"/>
      <item code="3004" name="DIAMETER_TOO_BUSY"/>
      <item code="3005" name="DIAMETER_LOOP_DETECTED"/>
      <item code="3006" name="DIAMETER_REDIRECT_INDICATION"/>
      <item code="3007" name="DIAMETER_APPLICATION_UNSUPPORTED"/>
      <item code="3008" name="DIAMETER_INVALID_HDR_BITS"/>
      <item code="3009" name="DIAMETER_INVALID_AVP_BITS"/>
      <item code="3010" name="DIAMETER_UNKNOWN_PEER"/>
      <item code="4001" name="DIAMETER_AUTHENTICATION_REJECTED"/>
      <item code="4002" name="DIAMETER_OUT_OF_SPACE"/>
      <item code="4003" name="DIAMETER_ELECTION_LOST"/>
      <item code="5001" name="DIAMETER_AVP_UNSUPPORTED"/>
      <item code="5002" name="DIAMETER_UNKNOWN_SESSION_ID"/>
      <item code="5003" name="DIAMETER_AUTHORIZATION_REJECTED"/>
      <item code="5004" name="DIAMETER_INVALID_AVP_VALUE"/>
      <item code="5005" name="DIAMETER_MISSING_AVP"/>
      <item code="5006" name="DIAMETER_RESOURCES_EXCEEDED"/>
      <item code="5007" name="DIAMETER_CONTRADICTING_AVPS"/>
      <item code="5008" name="DIAMETER_AVP_NOT_ALLOWED"/>
      <item code="5009" name="DIAMETER_AVP_OCCURS_TOO_MANY_TIMES"/>
      <item code="5010" name="DIAMETER_NO_COMMON_APPLICATION"/>
      <item code="5011" name="DIAMETER_UNSUPPORTED_VERSION"/>
      <item code="5012" name="DIAMETER_UNABLE_TO_COMPLY"/>
      <item code="5013" name="DIAMETER_INVALID_BIT_IN_HEADER"/>
      <item code="5014" name="DIAMETER_INVALID_AVP_LENGTH"/>
      <item code="5015" name="DIAMETER_INVALID_MESSAGE_LENGTH"/>
      <item code="5016" name="DIAMETER_INVALID_AVP_BIT_COMBO"/>
      <item code="5017" name="DIAMETER_NO_COMMON_SECURITY"/>
    </data></avp>
    <avp code="269" name="Product-Name"                   must="" ><data type="UTF8String"/></avp>
    <avp code="270" name="Session-Binding"                must="M"><data type="Unsigned32"/></avp>
    <avp code="271" name="Session-Server-Failover"        must="M"><data type="Enumerated">
      <item code="0" name="REFUSE_SERVICE"/>
      <item code="1" name="TRY_AGAIN"/>
      <item code="2" name="ALLOW_SERVICE"/>
      <item code="3" name="TRY_AGAIN_ALLOW_SERVICE"/>
    </data></avp>
    <avp code="272" name="Multi-Round-Time-Out"           must="M"><data type="Unsigned32"/></avp>
    <avp code="273" name="Disconnect-Cause"               must="M"><data type="Enumerated">
      <item code="0" name="REBOOTING"/>
      <item code="1" name="BUSY"/>
      <item code="2" name="DO_NOT_WANT_TO_TALK_TO_YOU"/>
    </data></avp>
    <avp code="274" name="Auth-Request-Type"              must="M"><data type="Enumerated">
      <item code="1" name="AUTHENTICATE_ONLY"/>
      <item code="2" name="AUTHORIZE_ONLY"/>
      <item code="3" name="AUTHORIZE_AUTHENTICATE"/>
    </data></avp>
    <avp code="276" name="Auth-Grace-Period"              must="M"><data type="Unsigned32"/></avp>
    <avp code="277" name="Auth-Session-State"             must="M"><data type="Enumerated">
      <item code="0" name="STATE_MAINTAINED"/>
      <item code="1" name="NO_STATE_MAINTAINED"/>
    </data></avp>
    <avp code="278" name="Origin-State-Id"                must="M"><data type="Unsigned32"/></avp>
    <avp code="279" name="Failed-AVP"                     must="M"><data type="Grouped"/></avp>
    <avp code="280" name="Proxy-Host"                     must="M"><data type="DiameterIdentity"/></avp>
    <avp code="281" name="Error-Message"                  must="" ><data type="UTF8String"/></avp>
    <avp code="282" name="Route-Record"                   must="M"><data type="DiameterIdentity"/></avp>
    <avp code="283" name="Destination-Realm"              must="M"><data type="DiameterIdentity"/></avp>
    <avp code="284" name="Proxy-Info"                     must="M"><data type="Grouped">
      <rule avp="Proxy-Host"                      required="true" max="1"/>
      <rule avp="Proxy-State"                     required="true" max="1"/>
    </data></avp>
    <avp code="285" name="Re-Auth-Request-Type"           must="M"><data type="Enumerated">
      <item code="0" name="AUTHORIZE_ONLY"/>
      <item code="1" name="AUTHORIZE_AUTHENTICATE"/>
    </data></avp>
    <avp code="287" name="Accounting-Sub-Session-Id"      must="M"><data type="Unsigned64"/></avp>
    <avp code="291" name="Authorization-Lifetime"         must="M"><data type="Unsigned32"/></avp>
    <avp code="292" name="Redirect-Host"                  must="M"><data type="DiameterURI"/></avp>
    <avp code="293" name="Destination-Host"               must="M"><data type="DiameterIdentity"/></avp>
    <avp code="294" name="Error-Reporting-Host"           must="" ><data type="DiameterIdentity"/></avp>
    <avp code="295" name="Termination-Cause"              must="M"><data type="Enumerated">
      <item code="1" name="DIAMETER_LOGOUT"/>
      <item code="2" name="DIAMETER_SERVICE_NOT_PROVIDED"/>
      <item code="3" name="DIAMETER_BAD_ANSWER"/>
      <item code="4" name="DIAMETER_ADMINISTRATIVE"/>
      <item code="5" name="DIAMETER_LINK_BROKEN"/>
      <item code="6" name="DIAMETER_AUTH_EXPIRED"/>
      <item code="7" name="DIAMETER_USER_MOVED"/>
      <item code="8" name="DIAMETER_SESSION_TIMEOUT"/>
    </data></avp>
    <avp code="296" name="Origin-Realm"                   must="M"><data type="DiameterIdentity"/></avp>
    <avp code="297" name="Experimental-Result"            must="M"><data type="Grouped">
      <rule avp="Vendor-Id"                       required="true" max="1"/>
      <rule avp="Experimental-Result-Code"        required="true" max="1"/>
    </data></avp>
    <avp code="298" name="Experimental-Result-Code"       must="M"><data type="Unsigned32"/></avp>
    <avp code="299" name="Inband-Security-Id"             must="M"><data type="Unsigned32"/></avp>
    <avp code="480" name="Accounting-Record-Type"         must="M"><data type="Enumerated">
      <item code="1" name="EVENT_RECORD"/>
      <item code="2" name="START_RECORD"/>
      <item code="3" name="INTERIM_RECORD"/>
      <item code="4" name="STOP_RECORD"/>
    </data></avp>
    <avp code="483" name="Accounting-Realtime-Required"   must="M"><data type="Enumerated">
      <item code="1" name="DELIVER_AND_GRANT"/>
      <item code="2" name="GRANT_AND_STORE"/>
      <item code="3" name="GRANT_AND_LOSE"/>
    </data></avp>
    <avp code="485" name="Accounting-Record-Number"       must="M"><data type="Unsigned32"/></avp>
  </application>
</diameter>
