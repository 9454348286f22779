<?xml version="1.0" encoding="UTF-8"?>
<!-- The Sh application, TS 29.329 V16.2.0. It is loaded after 3gpp.xml and base.xml, which explains the notation. -->
<diameter>
  <application id="16777217" type="auth" name="Sh">
    <!-- The first is the application's own; a CER and a CEA list both (TS 29.229 §5.6). -->
    <vendor id="10415" name="3GPP"/>
    <vendor id="13019" name="ETSI"/>

    <!-- §6.1.1, §6.1.2 -->
    <command code="306" short="UD" name="User-Data">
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
        <rule avp="User-Identity"                   required="true" max="1"/>
        <rule avp="Wildcarded-Public-Identity"                      max="1"/>
        <rule avp="Wildcarded-IMPU"                                 max="1"/>
        <rule avp="Server-Name"                                     max="1"/>
        <rule avp="Service-Indication"/>
        <rule avp="Data-Reference"                  required="true"/>
        <rule avp="Identity-Set"/>
        <rule avp="Requested-Domain"                                max="1"/>
        <rule avp="Current-Location"                                max="1"/>
        <rule avp="DSAI-Tag"/>
        <rule avp="Session-Priority"                                max="1"/>
        <rule avp="User-Name"                                       max="1"/>
        <rule avp="Requested-Nodes"                                 max="1"/>
        <rule avp="Serving-Node-Indication"                         max="1"/>
        <rule avp="Pre-paging-Supported"                            max="1"/>
        <rule avp="Local-Time-Zone-Indication"                      max="1"/>
        <rule avp="UDR-Flags"                                       max="1"/>
        <rule avp="Call-Reference-Info"                             max="1"/>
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
        <rule avp="Wildcarded-Public-Identity"                      max="1"/>
        <rule avp="Wildcarded-IMPU"                                 max="1"/>
        <rule avp="User-Data"                                       max="1"/>
        <rule avp="OC-Supported-Features"                           max="1"/>
        <rule avp="OC-OLR"                                          max="1"/>
        <rule avp="Load"/>
        <rule avp="Failed-AVP"                                      max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </answer>
    </command>

    <!-- §6.1.3, §6.1.4 -->
    <command code="307" short="PU" name="Profile-Update">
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
        <rule avp="User-Identity"                   required="true" max="1"/>
        <rule avp="Wildcarded-Public-Identity"                      max="1"/>
        <rule avp="Wildcarded-IMPU"                                 max="1"/>
        <rule avp="User-Name"                                       max="1"/>
        <rule avp="Data-Reference"                  required="true"/>
        <rule avp="User-Data"                       required="true" max="1"/>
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
        <rule avp="Wildcarded-Public-Identity"                      max="1"/>
        <rule avp="Wildcarded-IMPU"                                 max="1"/>
        <rule avp="Repository-Data-ID"                              max="1"/>
        <rule avp="Data-Reference"                                  max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="OC-Supported-Features"                           max="1"/>
        <rule avp="OC-OLR"                                          max="1"/>
        <rule avp="Load"/>
        <rule avp="Failed-AVP"                                      max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </answer>
    </command>

    <!-- §6.1.5, §6.1.6 -->
    <command code="308" short="SN" name="Subscribe-Notifications">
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
        <rule avp="User-Identity"                   required="true" max="1"/>
        <rule avp="Wildcarded-Public-Identity"                      max="1"/>
        <rule avp="Wildcarded-IMPU"                                 max="1"/>
        <rule avp="Service-Indication"/>
        <rule avp="Send-Data-Indication"                            max="1"/>
        <rule avp="Server-Name"                                     max="1"/>
        <rule avp="Subs-Req-Type"                   required="true" max="1"/>
        <rule avp="Data-Reference"                  required="true"/>
        <rule avp="Identity-Set"/>
        <rule avp="Expiry-Time"                                     max="1"/>
        <rule avp="DSAI-Tag"/>
        <rule avp="One-Time-Notification"                           max="1"/>
        <rule avp="User-Name"                                       max="1"/>
        <rule avp="OC-Supported-Features"                           max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </request>
      <answer>
        <rule avp="Session-Id"                      required="true" max="1"/>
        <rule avp="DRMP"                                            max="1"/>
        <rule avp="Vendor-Specific-Application-Id"  required="true" max="1"/>
        <rule avp="Auth-Session-State"              required="true" max="1"/>
        <rule avp="Result-Code"                                     max="1"/>
        <rule avp="Experimental-Result"                             max="1"/>
        <rule avp="Origin-Host"                     required="true" max="1"/>
        <rule avp="Origin-Realm"                    required="true" max="1"/>
        <rule avp="Wildcarded-Public-Identity"                      max="1"/>
        <rule avp="Wildcarded-IMPU"                                 max="1"/>
        <rule avp="Supported-Features"/>
        <rule avp="User-Data"                                       max="1"/>
        <rule avp="Expiry-Time"                                     max="1"/>
        <rule avp="OC-Supported-Features"                           max="1"/>
        <rule avp="OC-OLR"                                          max="1"/>
        <rule avp="Load"/>
        <rule avp="Failed-AVP"                                      max="1"/>
        <rule avp="Proxy-Info"/>
        <rule avp="Route-Record"/>
      </answer>
    </command>

    <!-- §6.1.7, §6.1.8 -->
    <command code="309" short="PN" name="Push-Notification">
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
        <rule avp="User-Identity"                   required="true" max="1"/>
        <rule avp="Wildcarded-Public-Identity"                      max="1"/>
        <rule avp="Wildcarded-IMPU"                                 max="1"/>
        <rule avp="User-Name"                                       max="1"/>
        <rule avp="User-Data"                       required="true" max="1"/>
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
      <item code="4100" name="DIAMETER_USER_DATA_NOT_AVAILABLE"/>
      <item code="4101" name="DIAMETER_PRIOR_UPDATE_IN_PROGRESS"/>
      <item code="5001" name="DIAMETER_ERROR_USER_UNKNOWN"/>
      <item code="5002" name="DIAMETER_ERROR_IDENTITIES_DONT_MATCH"/>
      <item code="5008" name="DIAMETER_ERROR_TOO_MUCH_DATA"/>
      <item code="5011" name="DIAMETER_ERROR_FEATURE_UNSUPPORTED"/>
      <item code="5100" name="DIAMETER_ERROR_USER_DATA_NOT_RECOGNIZED"/>
      <item code="5101" name="DIAMETER_ERROR_OPERATION_NOT_ALLOWED"/>
      <item code="5102" name="DIAMETER_ERROR_USER_DATA_CANNOT_BE_READ"/>
      <item code="5103" name="DIAMETER_ERROR_USER_DATA_CANNOT_BE_MODIFIED"/>
      <item code="5104" name="DIAMETER_ERROR_USER_DATA_CANNOT_BE_NOTIFIED"/>
      <item code="5105" name="DIAMETER_ERROR_TRANSPARENT_DATA_OUT_OF_SYNC"/>
      <item code="5106" name="DIAMETER_ERROR_SUBS_DATA_ABSENT"/>
      <item code="5107" name="DIAMETER_ERROR_NO_SUBSCRIPTION_TO_DATA"/>
      <item code="5108" name="DIAMETER_ERROR_DSAI_NOT_AVAILABLE"/>
    </data></avp>

    <!-- §6.3 -->
    <avp code="700"  name="User-Identity"                  must="V,M" vendor-id="10415"><data type="Grouped">
      <rule avp="Public-Identity"                                 max="1"/>
      <rule avp="MSISDN"                                          max="1"/>
      <rule avp="External-Identifier"                             max="1"/>
    </data></avp>
    <avp code="701"  name="MSISDN"                         must="V,M" vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="702"  name="User-Data"                      must="V,M" vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="703"  name="Data-Reference"                 must="V,M" vendor-id="10415"><data type="Enumerated">
      <item code="0" name="RepositoryData"/>
      <item code="10" name="IMSPublicIdentity"/>
      <item code="11" name="IMSUserState"/>
      <item code="12" name="S-CSCFName"/>
      <item code="13" name="InitialFilterCriteria"/>
      <item code="14" name="LocationInformation"/>
      <item code="15" name="UserState"/>
      <item code="16" name="ChargingInformation"/>
      <item code="17" name="MSISDN"/>
      <item code="18" name="PSIActivation"/>
      <item code="19" name="DSAI"/>
      <item code="21" name="ServiceLevelTraceInfo"/>
      <item code="22" name="IPAddressSecureBindingInformation"/>
      <item code="23" name="ServicePriorityLevel"/>
      <item code="24" name="SMSRegistrationInfo"/>
      <item code="25" name="UEReachabilityForIP"/>
      <item code="26" name="TADSinformation"/>
      <item code="27" name="STN-SR"/>
      <item code="28" name="UE-SRVCC-Capability"/>
      <item code="29" name="ExtendedPriority"/>
      <item code="30" name="CSRN"/>
      <item code="31" name="ReferenceLocationInformation"/>
      <item code="32" name="IMSI"/>
      <item code="33" name="IMSPrivateUserIdentity"/>
      <item code="34" name="IMEISV"/>
      <item code="35" name="UE-5G-SRVCC-Capability"/>
    </data></avp>
    <avp code="704"  name="Service-Indication"             must="V,M" vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="705"  name="Subs-Req-Type"                  must="V,M" vendor-id="10415"><data type="Enumerated">
      <item code="0" name="Subscribe"/>
      <item code="1" name="Unsubscribe"/>
    </data></avp>
    <avp code="706"  name="Requested-Domain"               must="V,M" vendor-id="10415"><data type="Enumerated">
      <item code="0" name="CS-Domain"/>
      <item code="1" name="PS-Domain"/>
    </data></avp>
    <avp code="707"  name="Current-Location"               must="V,M" vendor-id="10415"><data type="Enumerated">
      <item code="0" name="DoNotNeedInitiateActiveLocationRetrieval"/>
      <item code="1" name="InitiateActiveLocationRetrieval"/>
    </data></avp>
    <avp code="708"  name="Identity-Set"                   must="V"   vendor-id="10415"><data type="Enumerated">
      <item code="0" name="ALL_IDENTITIES"/>
      <item code="1" name="REGISTERED_IDENTITIES"/>
      <item code="2" name="IMPLICIT_IDENTITIES"/>
      <item code="3" name="ALIAS_IDENTITIES"/>
    </data></avp>
    <avp code="709"  name="Expiry-Time"                    must="V"   vendor-id="10415"><data type="Time"/></avp>
    <avp code="710"  name="Send-Data-Indication"           must="V"   vendor-id="10415"><data type="Enumerated">
      <item code="0" name="USER_DATA_NOT_REQUESTED"/>
      <item code="1" name="USER_DATA_REQUESTED"/>
    </data></avp>
    <avp code="711"  name="DSAI-Tag"                       must="V,M" vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="712"  name="One-Time-Notification"          must="V"   vendor-id="10415"><data type="Enumerated">
      <item code="0" name="ONE_TIME_NOTIFICATION_REQUESTED"/>
    </data></avp>
    <avp code="713"  name="Requested-Nodes"                must="V"   vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="714"  name="Serving-Node-Indication"        must="V"   vendor-id="10415"><data type="Enumerated">
      <item code="0" name="ONLY_SERVING_NODES_REQUIRED"/>
    </data></avp>
    <avp code="715"  name="Repository-Data-ID"             must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="Service-Indication"              required="true" max="1"/>
      <rule avp="Sequence-Number"                 required="true" max="1"/>
    </data></avp>
    <avp code="716"  name="Sequence-Number"                must="V"   vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="717"  name="Pre-paging-Supported"           must="V"   vendor-id="10415"><data type="Enumerated">
      <item code="0" name="PREPAGING_NOT_SUPPORTED"/>
      <item code="1" name="PREPAGING_SUPPORTED"/>
    </data></avp>
    <avp code="718"  name="Local-Time-Zone-Indication"     must="V"   vendor-id="10415"><data type="Enumerated">
      <item code="0" name="ONLY_LOCAL_TIME_ZONE_REQUESTED"/>
      <item code="1" name="LOCAL_TIME_ZONE_WITH_LOCATION_INFO_REQUESTED"/>
    </data></avp>
    <avp code="719"  name="UDR-Flags"                      must="V"   vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="720"  name="Call-Reference-Info"            must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="Call-Reference-Number"           required="true" max="1"/>
      <rule avp="AS-Number"                       required="true" max="1"/>
    </data></avp>
    <avp code="721"  name="Call-Reference-Number"          must="V"   vendor-id="10415"><data type="OctetString"/></avp>
    <avp code="722"  name="AS-Number"                      must="V"   vendor-id="10415"><data type="OctetString"/></avp>

    <!-- From TS 29.336 -->
    <avp code="3111" name="External-Identifier"            must="V,M" vendor-id="10415"><data type="UTF8String"/></avp>
  </application>
</diameter>
