package storage

import "example.com/shush/shprofile/identity"

// MatchWildcard returns the narrowest wildcard that an identity matches, or ErrNotFound.
func MatchWildcard(r Reader, id identity.Public) (identity.Public, error) {
	for wildcard, err := range r.Wildcards(id) {
		if err != nil || wildcard.Matches(id) {
			return wildcard, err
		}
	}
	return "", ErrNotFound
}
