<?xml version="1.0" encoding="UTF-8"?>
<!-- The Cx application, TS 29.229 V16.2.0. It is loaded after 3gpp.xml and base.xml, which explains the notation. -->
<diameter>
  <application id="16777216" type="auth" name="Cx">
    <!-- The first is the application's own; a CER and a CEA list both (§5.6). -->
    <vendor id="10415" name="3GPP"/>
    <vendor id="13019" name="ETSI"/>

    <!-- §6.1.1, §6.1.2 -->
    <command code="300" short="UA" name="User-Authorization">
      <request>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Destination-Host"                                max="1"/>
        <rule avp="Destination-Realm"               required="true" max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="User-Name"                       required="true" max="1"/>
        <rule avp="Public-Identity"                 required="true" max="1"/>
        <rule avp="Visited-Network-Identifier"      required="true" max="1"/>
        <rule avp="User-Authorization-Type"                         max="1"/>
        <rule avp="UAR-Flags"                                       max="1"/>
        <rule avp="OC-Supported-Features"                           max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </request>
      <answer>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Result-Code"                                     max="1"/>
        <rule avp="Experimental-Result"                             max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="Server-Name"                                     max="1"/>
        <rule avp="Server-Capabilities"                             max="1"/>
        <rule avp="OC-Supported-Features"                           max="1"/>
        <rule avp="OC-OLR"                                          max="1"/>
        <rule avp="Load"/>
        <rule avp="Failed-AVP"                                      max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </answer>
    </command>

    <!-- §6.1.3, §6.1.4 -->
    <command code="301" short="SA" name="Server-Assignment">
      <request>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Destination-Host"                                max="1"/>
        <rule avp="Destination-Realm"               required="true" max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="User-Name"                                       max="1"/>
        <rule avp="Public-Identity"/>
        <rule avp="Wildcarded-Public-Identity"                      max="1"/>
        <rule avp="Server-Name"                     required="true" max="1"/>
        <rule avp="Server-Assignment-Type"          required="true" max="1"/>
        <rule avp="User-Data-Already-Available"     required="true" max="1"/>
        <rule avp="SCSCF-Restoration-Info"                          max="1"/>
        <rule avp="Multiple-Registration-Indication"                 max="1"/>
        <rule avp="Session-Priority"                                max="1"/>
        <rule avp="SAR-Flags"                                       max="1"/>
        <rule avp="OC-Supported-Features"                           max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </request>
      <answer>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Result-Code"                                     max="1"/>
        <rule avp="Experimental-Result"                             max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="User-Name"                                       max="1"/>
        <rule avp="User-Data"                                       max="1"/>
        <rule avp="Charging-Information"                            max="1"/>
        <rule avp="Associated-Identities"                           max="1"/>
        <rule avp="Loose-Route-Indication"                          max="1"/>
        <rule avp="SCSCF-Restoration-Info"/>
        <rule avp="Associated-Registered-Identities"                 max="1"/>
        <rule avp="Server-Name"                                     max="1"/>
        <rule avp="Wildcarded-Public-Identity"                      max="1"/>
        <rule avp="Priviledged-Sender-Indication"                   max="1"/>
        <rule avp="Allowed-WAF-WWSF-Identities"                     max="1"/>
        <rule avp="OC-Supported-Features"                           max="1"/>
        <rule avp="OC-OLR"                                          max="1"/>
        <rule avp="Load"/>
        <rule avp="Failed-AVP"                                      max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </answer>
    </command>

    <!-- §6.1.5, §6.1.6 -->
    <command code="302" short="LI" name="Location-Info">
      <request>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Destination-Host"                                max="1"/>
        <rule avp="Destination-Realm"               required="true" max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="Originating-Request"                             max="1"/>
        <rule avp="Public-Identity"                 required="true" max="1"/>
        <rule avp="User-Authorization-Type"                         max="1"/>
        <rule avp="Session-Priority"                                max="1"/>
        <rule avp="OC-Supported-Features"                           max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </request>
      <answer>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Result-Code"                                     max="1"/>
        <rule avp="Experimental-Result"                             max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="Server-Name"                                     max="1"/>
        <rule avp="Server-Capabilities"                             max="1"/>
        <rule avp="Wildcarded-Public-Identity"                      max="1"/>
        <rule avp="LIA-Flags"                                       max="1"/>
        <rule avp="OC-Supported-Features"                           max="1"/>
        <rule avp="OC-OLR"                                          max="1"/>
        <rule avp="Load"/>
        <rule avp="Failed-AVP"                                      max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </answer>
    </command>

    <!-- §6.1.7, §6.1.8 -->
    <command code="303" short="MA" name="Multimedia-Auth">
      <request>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Destination-Host"                                max="1"/>
        <rule avp="Destination-Realm"               required="true" max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="User-Name"                       required="true" max="1"/>
        <rule avp="Public-Identity"                 required="true" max="1"/>
        <rule avp="SIP-Auth-Data-Item"              required="true" max="1"/>
        <rule avp="SIP-Number-Auth-Items"           required="true" max="1"/>
        <rule avp="Server-Name"                     required="true" max="1"/>
        <rule avp="OC-Supported-Features"                           max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </request>
      <answer>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Result-Code"                                     max="1"/>
        <rule avp="Experimental-Result"                             max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="User-Name"                                       max="1"/>
        <rule avp="Public-Identity"                                 max="1"/>
        <rule avp="SIP-Number-Auth-Items"                           max="1"/>
        <rule avp="SIP-Auth-Data-Item"/>
        <rule avp="OC-Supported-Features"                           max="1"/>
        <rule avp="OC-OLR"                                          max="1"/>
        <rule avp="Load"/>
        <rule avp="Failed-AVP"                                      max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </answer>
    </command>

    <!-- §6.1.9, §6.1.10 -->
    <command code="304" short="RT" name="Registration-Termination">
      <request>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Destination-Host"                required="true" max="1"/>
        <rule avp="Destination-Realm"               required="true" max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="User-Name"                       required="true" max="1"/>
        <rule avp="Associated-Identities"                           max="1"/>
        <rule avp="Public-Identity"/>
        <rule avp="Deregistration-Reason"           required="true" max="1"/>
        <rule avp="RTR-Flags"                                       max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </request>
      <answer>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Result-Code"                                     max="1"/>
        <rule avp="Experimental-Result"                             max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="Associated-Identities"                           max="1"/>
        <rule avp="Identity-with-Emergency-Registration"/>
        <rule avp="Failed-AVP"                                      max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </answer>
    </command>

    <!-- §6.1.11, §6.1.12 -->
    <command code="305" short="PP" name="Push-Profile">
      <request>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Destination-Host"                required="true" max="1"/>
        <rule avp="Destination-Realm"               required="true" max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="User-Name"                       required="true" max="1"/>
        <rule avp="User-Data"                                       max="1"/>
        <rule avp="Charging-Information"                            max="1"/>
        <rule avp="SIP-Auth-Data-Item"                              max="1"/>
        <rule avp="Allowed-WAF-WWSF-Identities"                     max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </request>
      <answer>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Result-Code"                                     max="1"/>
        <rule avp="Experimental-Result"                             max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="Failed-AVP"                                      max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </answer>
    </command>

    <!-- §6.2: the base AVP again, to name the results of this application's vendor -->
    <avp code="298" name="Experimental-Result-Code"       must="M"><data type="Unsigned32">
      <item code="2001" name="DIAMETER_FIRST_REGISTRATION"/>
      <item code="2002" name="DIAMETER_SUBSEQUENT_REGISTRATION"/>
      <item code="2003" name="DIAMETER_UNREGISTERED_SERVICE"/>
      <item code="2004" name="DIAMETER_SUCCESS_SERVER_NAME_NOT_STORED"/>
      <item code="5001" name="DIAMETER_ERROR_USER_UNKNOWN"/>
      <item code="5002" name="DIAMETER_ERROR_IDENTITIES_DONT_MATCH"/>
      <item code="5003" name="DIAMETER_ERROR_IDENTITY_NOT_REGISTERED"/>
      <item code="5004" name="DIAMETER_ERROR_ROAMING_NOT_ALLOWED"/>
      <item code="5005" name="DIAMETER_ERROR_IDENTITY_ALREADY_REGISTERED"/>
      <item code="5006" name="DIAMETER_ERROR_AUTH_SCHEME_NOT_SUPPORTED"/>
      <item code="5007" name="DIAMETER_ERROR_IN_ASSIGNMENT_TYPE"/>
      <item code="5008" name="DIAMETER_ERROR_TOO_MUCH_DATA"/>
      <item code="5009" name="DIAMETER_ERROR_NOT_SUPPORTED_USER_DATA"/>
      <item code="5011" name="DIAMETER_ERROR_FEATURE_UNSUPPORTED"/>
      <item code="5012" name="DIAMETER_ERROR_SERVING_NODE_FEATURE_UNSUPPORTED"/>
    </data></avp>

    <!-- §6.3 -->
    <avp code="600" name="Visited-Network-Identifier"       must="V,M" vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="603" name="Server-Capabilities"              must="V,M" vendor-id="10415"><data type="Grouped">
      <rule avp="Mandatory-Capability"/>
      <rule avp="Optional-Capability"/>
      <rule avp="Server-Name"/>
    </data></avp>
    <avp code="604" name="Mandatory-Capability"             must="V,M" vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="605" name="Optional-Capability"              must="V,M" vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="606" name="User-Data"                        must="V,M" vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="607" name="SIP-Number-Auth-Items"            must="V,M" vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="608" name="SIP-Authentication-Scheme"        must="V,M" vendor-id="10415"><data type="UTF8String"/></avp>
    <avp code="609" name="SIP-Authenticate"                 must="V,M" vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="610" name="SIP-Authorization"                must="V,M" vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="611" name="SIP-Authentication-Context"       must="V,M" vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="612" name="SIP-Auth-Data-Item"               must="V,M" vendor-id="10415"><data type="Grouped">
      <rule avp="SIP-Item-Number"                                 max="1"/>
      <rule avp="SIP-Authentication-Scheme"                       max="1"/>
      <rule avp="SIP-Authenticate"                                max="1"/>
      <rule avp="SIP-Authorization"                               max="1"/>
      <rule avp="SIP-Authentication-Context"                      max="1"/>
      <rule avp="Confidentiality-Key"                             max="1"/>
      <rule avp="Integrity-Key"                                   max="1"/>
      <rule avp="SIP-Digest-Authenticate"                         max="1"/>
      <rule avp="Framed-IP-Address"                               max="1"/>
      <rule avp="Framed-IPv6-Prefix"                              max="1"/>
      <rule avp="Framed-Interface-Id"                             max="1"/>
      <rule avp="Line-Identifier"/>
    </data></avp>
    <avp code="613" name="SIP-Item-Number"                  must="V,M" vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="614" name="Server-Assignment-Type"           must="V,M" vendor-id="10415"><data type="Enumerated">
      <item code="0" name="NO_ASSIGNMENT"/>
      <item code="1" name="REGISTRATION"/>
      <item code="2" name="RE_REGISTRATION"/>
      <item code="3" name="UNREGISTERED_USER"/>
      <item code="4" name="TIMEOUT_DEREGISTRATION"/>
      <item code="5" name="USER_DEREGISTRATION"/>
      <item code="6" name="TIMEOUT_DEREGISTRATION_STORE_SERVER_NAME"/>
      <item code="7" name="USER_DEREGISTRATION_STORE_SERVER_NAME"/>
      <item code="8" name="ADMINISTRATIVE_DEREGISTRATION"/>
      <item code="9" name="AUTHENTICATION_FAILURE"/>
      <item code="10" name="AUTHENTICATION_TIMEOUT"/>
      <item code="11" name="DEREGISTRATION_TOO_MUCH_DATA"/>
      <item code="12" name="AAA_USER_DATA_REQUEST"/>
      <item code="13" name="PGW_UPDATE"/>
      <item code="14" name="RESTORATION"/>
    </data></avp>
    <avp code="615" name="Deregistration-Reason"            must="V,M" vendor-id="10415"><data type="Grouped">
      <rule avp="Reason-Code"                     required="true" max="1"/>
      <rule avp="Reason-Info"                                     max="1"/>
    </data></avp>
    <avp code="616" name="Reason-Code"                      must="V,M" vendor-id="10415"><data type="Enumerated">
      <item code="0" name="PERMANENT_TERMINATION"/>
      <item code="1" name="NEW_SERVER_ASSIGNED"/>
      <item code="2" name="SERVER_CHANGE"/>
      <item code="3" name="REMOVE_S-CSCF"/>
    </data></avp>
    <avp code="617" name="Reason-Info"                      must="V,M" vendor-id="10415"><data type="UTF8String"/></avp>
    <avp code="618" name="Charging-Information"             must="V,M" vendor-id="10415"><data type="Grouped">
      <rule avp="Primary-Event-Charging-Function-Name"                 max="1"/>
      <rule avp="Secondary-Event-Charging-Function-Name"                 max="1"/>
      <rule avp="Primary-Charging-Collection-Function-Name"                 max="1"/>
      <rule avp="Secondary-Charging-Collection-Function-Name"                 max="1"/>
    </data></avp>
    <avp code="619" name="Primary-Event-Charging-Function-Name" must="V,M" vendor-id="10415"><data type="DiameterURI"/></avp>
    <avp code="620" name="Secondary-Event-Charging-Function-Name" must="V,M" vendor-id="10415"><data type="DiameterURI"/></avp>
    <avp code="621" name="Primary-Charging-Collection-Function-Name" must="V,M" vendor-id="10415"><data type="DiameterURI"/></avp>
    <avp code="622" name="Secondary-Charging-Collection-Function-Name" must="V,M" vendor-id="10415"><data type="DiameterURI"/></avp>
    <avp code="623" name="User-Authorization-Type"          must="V,M" vendor-id="10415"><data type="Enumerated">
      <item code="0" name="REGISTRATION"/>
      <item code="1" name="DE_REGISTRATION"/>
      <item code="2" name="REGISTRATION_AND_CAPABILITIES"/>
    </data></avp>
    <avp code="624" name="User-Data-Already-Available"      must="V,M" vendor-id="10415"><data type="Enumerated">
      <item code="0" name="USER_DATA_NOT_AVAILABLE"/>
      <item code="1" name="USER_DATA_ALREADY_AVAILABLE"/>
    </data></avp>
    <avp code="625" name="Confidentiality-Key"              must="V,M" vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="626" name="Integrity-Key"                    must="V,M" vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="632" name="Associated-Identities"            must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="User-Name"/>
    </data></avp>
    <avp code="633" name="Originating-Request"              must="V,M" vendor-id="10415"><data type="Enumerated">
      <item code="0" name="ORIGINATING"/>
    </data></avp>
    <avp code="635" name="SIP-Digest-Authenticate"          must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="Digest-Realm"                    required="true" max="1"/>
      <rule avp="Digest-Algorithm"                                max="1"/>
      <rule avp="Digest-QoP"                      required="true" max="1"/>
      <rule avp="Digest-HA1"                      required="true" max="1"/>
    </data></avp>
    <avp code="637" name="UAR-Flags"                        must="V"   vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="638" name="Loose-Route-Indication"           must="V"   vendor-id="10415"><data type="Enumerated">
      <item code="0" name="LOOSE_ROUTE_NOT_REQUIRED"/>
      <item code="1" name="LOOSE_ROUTE_REQUIRED"/>
    </data></avp>
    <avp code="639" name="SCSCF-Restoration-Info"           must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="User-Name"                       required="true" max="1"/>
      <rule avp="Restoration-Info"                required="true"/>
      <rule avp="Registration-Time-Out"                           max="1"/>
      <rule avp="SIP-Authentication-Scheme"                       max="1"/>
    </data></avp>
    <avp code="640" name="Path"                             must="V"   vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="641" name="Contact"                          must="V"   vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="642" name="Subscription-Info"                must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="Call-ID-SIP-Header"              required="true" max="1"/>
      <rule avp="From-SIP-Header"                 required="true" max="1"/>
      <rule avp="To-SIP-Header"                   required="true" max="1"/>
      <rule avp="Record-Route"                    required="true" max="1"/>
      <rule avp="Contact"                         required="true" max="1"/>
    </data></avp>
    <avp code="643" name="Call-ID-SIP-Header"               must="V"   vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="644" name="From-SIP-Header"                  must="V"   vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="645" name="To-SIP-Header"                    must="V"   vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="646" name="Record-Route"                     must="V"   vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="647" name="Associated-Registered-Identities" must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="User-Name"/>
    </data></avp>
    <avp code="648" name="Multiple-Registration-Indication" must="V"   vendor-id="10415"><data type="Enumerated">
      <item code="0" name="NOT_MULTIPLE_REGISTRATION"/>
      <item code="1" name="MULTIPLE_REGISTRATION"/>
    </data></avp>
    <avp code="649" name="Restoration-Info"                 must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="Path"                            required="true" max="1"/>
      <rule avp="Contact"                         required="true" max="1"/>
      <rule avp="Initial-CSeq-Sequence-Number"                    max="1"/>
      <rule avp="Call-ID-SIP-Header"                              max="1"/>
      <rule avp="Subscription-Info"                               max="1"/>
      <rule avp="P-CSCF-Subscription-Info"                        max="1"/>
    </data></avp>
    <avp code="651" name="Identity-with-Emergency-Registration" must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="User-Name"                       required="true" max="1"/>
      <rule avp="Public-Identity"                 required="true" max="1"/>
    </data></avp>
    <avp code="652" name="Priviledged-Sender-Indication"    must="V"   vendor-id="10415"><data type="Enumerated">
      <item code="0" name="NOT_PRIVILEDGED_SENDER"/>
      <item code="1" name="PRIVILEDGED_SENDER"/>
    </data></avp>
    <avp code="653" name="LIA-Flags"                        must="V"   vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="654" name="Initial-CSeq-Sequence-Number"     must="V"   vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="655" name="SAR-Flags"                        must="V"   vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="656" name="Allowed-WAF-WWSF-Identities"      must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="WebRTC-Authentication-Function-Name"/>
      <rule avp="WebRTC-Web-Server-Function-Name"/>
    </data></avp>
    <avp code="657" name="WebRTC-Authentication-Function-Name" must="V"   vendor-id="10415"><data type="UTF8String"/></avp>
    <avp code="658" name="WebRTC-Web-Server-Function-Name"  must="V"   vendor-id="10415"><data type="UTF8String"/></avp>
    <avp code="659" name="RTR-Flags"                        must="V"   vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="660" name="P-CSCF-Subscription-Info"         must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="Call-ID-SIP-Header"              required="true" max="1"/>
      <rule avp="From-SIP-Header"                 required="true" max="1"/>
      <rule avp="To-SIP-Header"                   required="true" max="1"/>
      <rule avp="Contact"                         required="true" max="1"/>
    </data></avp>
    <avp code="661" name="Registration-Time-Out"            must="V"   vendor-id="10415"><data type="Time"/></avp>

    <!-- §6.3.37 to §6.3.41, with no vendor -->
    <avp code="104" name="Digest-Realm"                     must="M"><data type="UTF8String"/></avp>
    <avp code="110" name="Digest-QoP"                       must="M"><data type="UTF8String"/></avp>
    <avp code="111" name="Digest-Algorithm"                 must="M"><data type="UTF8String"/></avp>
    <avp code="121" name="Digest-HA1"                       must="M"><data type="UTF8String"/></avp>

    <!-- §6.3.42 and §6.3.53 to §6.3.55, for the bundled schemes. Accepted, and not acted on. -->
    <avp code="8"   name="Framed-IP-Address"                must="M"><data type="OctetString"/></avp>
    <avp code="96"  name="Framed-Interface-Id"              must="M"><data type="Unsigned64"/></avp>
    <avp code="97"  name="Framed-IPv6-Prefix"               must="M"><data type="OctetString"/></avp>
    <avp code="500" name="Line-Identifier"                  must="V"   vendor-id="13019"><data type="OctetString"/></avp>
  </application>
</diameter>
