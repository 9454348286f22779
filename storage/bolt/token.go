package bolt

import (
	"iter"

	"example.com/shush/storage"
)

func (t *tx) Token(name string) (storage.Token, error) { return get(t, tokens, key(name), tokenLayout) }

// TokenWithHash needs no index, since a store has few tokens.
func (t *tx) TokenWithHash(hash storage.TokenHash) (storage.Token, error) {
	for token, err := range t.Tokens() {
		if err != nil || token.Hash == hash {
			return token, err
		}
	}
	return storage.Token{}, storage.ErrNotFound
}

func (t *tx) Tokens() iter.Seq2[storage.Token, error] { return scanPrefix(t, tokens, nil, tokenLayout) }

func (t *tx) PutToken(token storage.Token) error {
	return put(t, tokens, key(token.Name), tokenLayout, token)
}

func (t *tx) DeleteToken(name string) error { return t.remove(tokens, key(name)) }
