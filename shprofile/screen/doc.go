// Package screen gives one verdict on a request, with its reasons. The command line,
// an AS and Ut all ask it, so they cannot disagree.
//
// There are three steps. [NewProfile] parses a subscriber's items, once for each
// version of them. [Profile.ReadParty] analyses the other party's address. [Profile.Judge]
// then applies, in this order: emergency, the blocklist, operator determined barring
// (TS 24.315) with what each bar's reason allows, the subscriber's rules and dynamic barring
// (TS 24.611), and closed user groups (TS 24.654). The first refusal decides.
//
// An emergency call always passes. In other doubt the answer is no: an item that
// cannot be read never gives "allowed", and a number whose country cannot be told
// counts as international.
//
// A Profile never changes and is safe for concurrent use. The package has no clock.
// The steps of a verdict are for the operator, and not for the served user.
package screen
