package postgres

import "example.com/shush/storage"

// storeState is the one row of the table store.
type storeState struct {
	Format int `stored:"format"`
	storage.Header
	storage.Totals
}

var (
	storeRow  = newTable[storeState]("store", "format")
	readStore = storeRow.selectAll("")
	lockStore = storeRow.selectAll("FOR UPDATE")
)

func (t *tx) state() (storeState, error) {
	rows, err := t.query(readStore, nil)
	return one(storeRow, rows, err)
}

func (t *tx) Header() (storage.Header, error) {
	if t.writing {
		return t.header, t.err
	}
	state, err := t.state()
	return state.Header, err
}

func (t *tx) PutHeader(h storage.Header) error {
	t.header.GroupChange = h.GroupChange // which is no news by itself
	t.header, t.news.Missed = h, t.news.Missed || h != t.header
	return t.err
}

// Totals are kept up by the writers, since counting a large table takes seconds.
func (t *tx) Totals() (storage.Totals, error) {
	state, err := t.state() // which also sends the writes that wait
	if t.writing {
		return t.totals(), err
	}
	return state.Totals, err
}

// tally is the rows that one update has added, less those that it has deleted.
type tally storage.Totals

func (sum *tally) add(other storage.Totals, sign int) {
	sum.Subscribers += sign * other.Subscribers
	sum.Subscriptions += sign * other.Subscriptions
	sum.Marks += sign * other.Marks
}

// tally returns that of the running update.
func (t *tx) tally() *tally { return t.tallies[len(t.tallies)-1] }

func (t *tx) totals() storage.Totals {
	sum := tally(t.found.Totals)
	for _, each := range t.tallies {
		sum.add(storage.Totals(*each), 1)
	}
	return storage.Totals(sum)
}

// counted returns a table's put or remove, which moves a count by step if a row comes or goes.
func (t *tx) counted(sql string, args row, count *int, step int) statement {
	t.uncounted = true
	return statement{sql: sql, args: args, then: func(rows []row) {
		if len(rows) > 0 && rows[0][0] == true {
			*count += step
		}
	}}
}
