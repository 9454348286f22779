package bulk

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// errPutAside says that a row's subject is found once the whole file is read.
var errPutAside = errors.New("the row has no number yet")

// numbering finds a number for each row of an import that has none: that of the subscriber whom it names otherwise,
// or else the next free one. So the same file gives the same numbers when it is imported again.
type numbering struct {
	*job
	next   identity.Number          // "" if rows get none
	inFile map[identity.Number]bool // those that other rows have
	rows   *spool.Queue             // an identity: its row
}

func (j *job) numberingFrom(first string) (*numbering, error) {
	n := &numbering{job: j, inFile: map[identity.Number]bool{}, rows: j.queue()}
	if first == "" {
		return n, nil
	}
	var err error
	n.next, err = j.Network.Country.ParseNumber(first)
	return n, refusal.Invalid.Wrap(err)
}

// subject is a subjectOfRow.
func (n *numbering) subject(r *row) (identity.Key, column, error) {
	if r.text(msisdn) == "" {
		if key, c, err := n.otherIdentity(r); err != nil {
			return "", c, err
		} else if key != "" {
			n.rows.Add(spool.Record{Key: string(key), Value: r.encode()})
			return "", noColumn, errPutAside
		}
	}
	if !r.present.has(msisdn) {
		return "", noColumn, fmt.Errorf("the row has no number; name its column %s", msisdn)
	}
	numbers, err := n.numbers(r)
	if err != nil {
		return "", msisdn, err
	}
	for i := 0; i < len(numbers) && n.next != ""; i++ {
		n.inFile[numbers[i]] = true
	}
	return numbers[0].URI().Key(), msisdn, nil
}

// otherIdentity returns the first that a row has, if any.
func (n *numbering) otherIdentity(r *row) (identity.Key, column, error) {
	var d draft
	for _, c := range []column{imsi, privateIdentities, identities} {
		switch err := n.take(&d, r, c); {
		case err != nil:
			return "", c, err
		case *d.IMSI != "":
			return d.IMSI.Key(), c, nil
		case d.Private != nil && len(*d.Private) > 0:
			return (*d.Private)[0].Key(), c, nil
		case d.Identities != nil && len(*d.Identities) > 0:
			return (*d.Identities)[0].Key(), c, nil
		}
	}
	return "", noColumn, nil
}

// finish puts the rows that were put aside in the input.
func (n *numbering) finish() error {
	if n.rows.Len() == 0 {
		return nil
	}
	return n.HSS.Core.Config.Store.View(n.ctx, func(store storage.Reader) error {
		for aside, err := range n.rows.All() {
			if err == nil {
				err = n.number(store, identity.Key(aside.Key), decodeRows(aside.Value)[0])
			}
			if err = cmp.Or(err, n.ctx.Err()); err != nil {
				return err
			}
		}
		return nil
	})
}

func (n *numbering) number(store storage.Reader, key identity.Key, r row) error {
	var number identity.Number
	switch found, err := change.Locate(store, key); {
	case err == nil && !found.IsNetwork():
		number = found.Number
	case err != nil && !storage.Absent(err):
		return err
	case n.next == "":
		lack := "the row has no number"
		if r.present.has(msisdn) {
			lack = "the cell is empty"
		}
		err = fmt.Errorf("%s, and %s is no subscriber; give its %s, or have such rows numbered with numbers-from", lack, key, msisdn)
		n.rejectUnread(&r, fault{r.line, msisdn, err})
		return nil
	default:
		if number, err = n.takeFree(store); err != nil {
			return err
		}
		r.set(numbered, "")
	}
	r.set(msisdn, string(number))
	n.input.Add(spool.Record{Key: string(number.URI()), Value: r.encode()})
	return nil
}

func (n *numbering) takeFree(store storage.Reader) (identity.Number, error) {
	for {
		candidate := n.next
		digits, _ := strconv.ParseUint(candidate.Digits(), 10, 64) // there are at most 15
		n.next = identity.Number("+" + strconv.FormatUint(digits+1, 10))
		if len(n.next) != len(candidate) {
			return "", refused("the numbers run out at %s; begin with a lower one", candidate)
		}
		_, err := change.Locate(store, candidate.URI().Key())
		if err == nil || n.inFile[candidate] {
			continue
		}
		if !storage.Absent(err) {
			return "", err
		}
		if owners, err := change.GivenUpBy(store, candidate.URI().Key()); err != nil || len(owners) == 0 {
			return candidate, err
		}
	}
}
