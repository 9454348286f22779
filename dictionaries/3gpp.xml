<?xml version="1.0" encoding="UTF-8"?>
<!-- The AVPs that Cx and Sh both have. Under the application 0 they are visible to either. -->
<diameter>
  <application id="0" name="3GPP">
    <!-- TS 29.229 §6.3. A request may also set M on Supported-Features (§7.2.1). -->
    <avp code="601"  name="Public-Identity"                must="V,M" vendor-id="10415"><data type="UTF8String"/></avp>
    <avp code="602"  name="Server-Name"                    must="V,M" vendor-id="10415"><data type="UTF8String"/></avp>
    <avp code="628"  name="Supported-Features"             must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="Vendor-Id"                       required="true" max="1"/>
      <rule avp="Feature-List-ID"                 required="true" max="1"/>
      <rule avp="Feature-List"                    required="true" max="1"/>
    </data></avp>
    <avp code="629"  name="Feature-List-ID"                must="V"   vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="630"  name="Feature-List"                   must="V"   vendor-id="10415"><data type="Unsigned32"/></avp>
    <avp code="631"  name="Supported-Applications"         must="V"   vendor-id="10415"><data type="Grouped">
      <rule avp="Auth-Application-Id"/>
      <rule avp="Acct-Application-Id"/>
      <rule avp="Vendor-Specific-Application-Id"/>
    </data></avp>
    <avp code="634"  name="Wildcarded-Public-Identity"     must="V"   vendor-id="10415"><data type="UTF8String"/></avp>
    <avp code="636"  name="Wildcarded-IMPU"                must="V"   vendor-id="10415"><data type="UTF8String"/></avp>
    <avp code="650"  name="Session-Priority"               must="V"   vendor-id="10415"><data type="Enumerated">
      <item code="0" name="PRIORITY-0"/>
      <item code="1" name="PRIORITY-1"/>
      <item code="2" name="PRIORITY-2"/>
      <item code="3" name="PRIORITY-3"/>
      <item code="4" name="PRIORITY-4"/>
    </data></avp>

    <!-- Priority, overload and load, with no vendor (table 6.3.1). Accepted, and not acted on. -->
    <avp code="301" name="DRMP"                           must="" ><data type="Enumerated">
      <item code="0" name="PRIORITY_0"/>
      <item code="1" name="PRIORITY_1"/>
      <item code="2" name="PRIORITY_2"/>
      <item code="3" name="PRIORITY_3"/>
      <item code="4" name="PRIORITY_4"/>
      <item code="5" name="PRIORITY_5"/>
      <item code="6" name="PRIORITY_6"/>
      <item code="7" name="PRIORITY_7"/>
      <item code="8" name="PRIORITY_8"/>
      <item code="9" name="PRIORITY_9"/>
      <item code="10" name="PRIORITY_10"/>
      <item code="11" name="PRIORITY_11"/>
      <item code="12" name="PRIORITY_12"/>
      <item code="13" name="PRIORITY_13"/>
      <item code="14" name="PRIORITY_14"/>
      <item code="15" name="PRIORITY_15"/>
    </data></avp>
    <avp code="621" name="OC-Supported-Features"          must="" ><data type="Grouped">
      <rule avp="OC-Feature-Vector"                               max="1"/>
    </data></avp>
    <avp code="622" name="OC-Feature-Vector"              must="" ><data type="Unsigned64"/></avp>
    <avp code="623" name="OC-OLR"                         must="" ><data type="Grouped">
      <rule avp="OC-Sequence-Number"              required="true" max="1"/>
      <rule avp="OC-Report-Type"                  required="true" max="1"/>
      <rule avp="OC-Reduction-Percentage"                         max="1"/>
      <rule avp="OC-Validity-Duration"                            max="1"/>
    </data></avp>
    <avp code="624" name="OC-Sequence-Number"             must="" ><data type="Unsigned64"/></avp>
    <avp code="625" name="OC-Validity-Duration"           must="" ><data type="Unsigned32"/></avp>
    <avp code="626" name="OC-Report-Type"                 must="" ><data type="Enumerated">
      <item code="0" name="HOST_REPORT"/>
      <item code="1" name="REALM_REPORT"/>
      <item code="2" name="PEER_REPORT"/>
    </data></avp>
    <avp code="627" name="OC-Reduction-Percentage"        must="" ><data type="Unsigned32"/></avp>
    <avp code="649" name="SourceID"                       must="" ><data type="DiameterIdentity"/></avp>
    <avp code="650" name="Load"                           must="" ><data type="Grouped">
      <rule avp="Load-Type"                                       max="1"/>
      <rule avp="Load-Value"                                      max="1"/>
      <rule avp="SourceID"                                        max="1"/>
    </data></avp>
    <avp code="651" name="Load-Type"                      must="" ><data type="Enumerated">
      <item code="0" name="HOST"/>
      <item code="1" name="PEER"/>
    </data></avp>
    <avp code="652" name="Load-Value"                     must="" ><data type="Unsigned64"/></avp>
  </application>
</diameter>
