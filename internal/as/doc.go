// Package as is the barring application server: a SIP B2BUA that gives each request the
// verdict of package screen, and releases the calls that a change of the operator's bars or policy covers.
// It is an ordinary Sh client, and works against any HSS.
//
// Package b2bua below it carries calls and knows nothing of barring. Package cache keeps
// the users' data and knows nothing of SIP. This package joins the two, and holds no
// bar of its own: it finds whose services apply and where that user is said to be, reads
// the request into a screen.Request for each, and turns a screen.Verdict into SIP.
//
// Calls are kept in memory alone, so they end when the AS does.
package as
