// Package shprofile is what an HSS knows of a subscriber, and the Sh-Data document
// in which that travels to an application server (TS 29.328 V16.1.0).
//
// One table, in reference.go, gives each Data-Reference its operations, keys and elements,
// and internal/schema gives each element its form. Subscriber.Read, Update and Put follow both.
//
// It needs no socket, clock or file. The services themselves are in the packages
// below it and in package odb.
package shprofile
