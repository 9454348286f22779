package postgres

import (
	"iter"

	"example.com/shush/storage"
)

var (
	tokens            = newTable[storage.Token]("tokens", "name")
	selectTokenByHash = tokens.selectAll("WHERE hash = $1")
)

func (t *tx) Token(name string) (storage.Token, error) {
	rows, err := t.query(tokens.get, arguments(name))
	return one(tokens, rows, err)
}

func (t *tx) TokenWithHash(hash storage.TokenHash) (storage.Token, error) {
	rows, err := t.query(selectTokenByHash, arguments(hash))
	return one(tokens, rows, err)
}

func (t *tx) Tokens() iter.Seq2[storage.Token, error] { return tokens.scan(t, selection{}) }

func (t *tx) PutToken(token storage.Token) error {
	return t.write(statement{sql: tokens.put, args: tokens.encode(token)})
}

func (t *tx) DeleteToken(name string) error {
	return t.write(statement{sql: tokens.remove, args: arguments(name)})
}
