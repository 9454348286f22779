// Package odb is operator determined barring (TS 24.315): its categories, the bars
// that hold them in force, and the IMS-ODB-Information document that tells an
// application server of them (TS 29.364 §10).
//
// Nothing here reads a clock, and no method changes its receiver.
package odb
