// Package server tests the operations through a whole server: a real store, and ASs on loopback.
package server
