package policy

// Pattern names parties: a number in international form, a short code or user@host, with * for any text and ? for one character.
type Pattern string
