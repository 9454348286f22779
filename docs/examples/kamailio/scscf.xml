<?xml version="1.0" encoding="UTF-8"?>
<!-- Kamailio dials its peer's FQDN, and accepts any Origin-Host in the answer. Without an Acceptor it opens no port. -->
<DiameterPeer FQDN="scscf.ims.example" Realm="ims.example" Vendor_Id="10415" Product_Name="Kamailio"
    AcceptUnknownPeers="0" DropUnknownOnDisconnect="1" Tc="5" Workers="1" QueueLength="32" TransactionTimeout="5">
  <Peer FQDN="localhost" Realm="ims.example" port="3868"/>
  <Auth id="16777216" vendor="10415"/>
  <SupportedVendor vendor="10415"/>
  <DefaultRoute FQDN="localhost" metric="10"/>
</DiameterPeer>
