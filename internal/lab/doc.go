// Package lab is for whoever tests an AS. It stands between the Diameter node and the HSS,
// where it shows messages, keeps a journal of them, and misbehaves on request.
//
// The trace works on any server, and costs next to nothing while nobody watches. The
// journal, faults, fixtures and auto-provisioning exist only in a lab.
package lab
