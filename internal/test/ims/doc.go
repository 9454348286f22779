// Package ims proves Shush as the only HSS of an IMS core. Its tests run scripts/ims-lab, and so Kamailio with the
// configuration of docs/examples/kamailio, and SIPp plays the phones.
package ims
