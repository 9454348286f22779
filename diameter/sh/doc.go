// Package sh is the Sh application of Diameter (TS 29.329 V16.2.0).
package sh
