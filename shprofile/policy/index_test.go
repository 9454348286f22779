package policy

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/odb"
)

var indexTime = time.Date(2030, 1, 31, 12, 0, 0, 0, time.UTC)

func wordOf(random *rand.Rand, longest int, pieces ...string) (word string) {
	for range 1 + random.IntN(longest) {
		word += pieces[random.IntN(len(pieces))]
	}
	return word
}

func TestTheIndexFindsWhatASearchOfEveryEntryFinds(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 82))
	type version struct {
		index *Index
		parts [4][]Entry
	}
	versions, found := []version{{}}, 0
	for range 100 {
		v, part := versions[len(versions)-1], random.IntN(4)
		entries := slices.DeleteFunc(slices.Clone(v.parts[part]), func(Entry) bool { return random.IntN(4) == 0 })
		for range random.IntN(40) {
			pattern := Pattern(wordOf(random, 5, "1", "1", "2", "2", "?", "*", "[2-3]", "@", `\*`))
			entries = append(entries, Entry{
				EntryKey: EntryKey{random.IntN(4) == 0, pattern, odb.Reason(fmt.Sprint(part))},
				Until:    []time.Time{{}, indexTime, indexTime.Add(time.Second)}[random.IntN(3)],
			})
		}
		v.index, v.parts[part] = v.index.WithPart(Part(part), entries), entries
		versions = append(versions, v)
	}
	for _, v := range versions { // the earlier ones must be as they were
		for range 30 {
			party, incoming := wordOf(random, 6, "1", "1", "2", "2", "3", "@", "*"), random.IntN(4) == 0
			var want, got []string
			for _, e := range slices.Concat(v.parts[:]...) {
				if e.Incoming == incoming && e.Until != indexTime && e.Pattern.Matches(party) {
					want = append(want, fmt.Sprint(e))
				}
			}
			for _, e := range v.index.Matching(incoming, party, indexTime) {
				got = append(got, fmt.Sprint(e))
			}
			slices.Sort(want)
			slices.Sort(got)
			if !slices.Equal(got, slices.Compact(want)) {
				t.Fatalf("%s matches\n%s\nwant\n%s", party, strings.Join(got, "\n"), strings.Join(want, "\n"))
			}
			found += len(got)
		}
	}
	if found < 1000 {
		t.Errorf("only %d entries matched", found)
	}
	emptied := versions[len(versions)-1].index
	for part := range Part(4) {
		emptied = emptied.WithPart(part, nil)
	}
	if emptied.Len() != 0 || !emptied.outgoing.isEmpty() || !emptied.incoming.isEmpty() {
		t.Error("an index whose parts are empty still holds something")
	}
}

// largeBlocklist has 100,000 entries: numbers, ranges, patterns with ? and an inner *, and hosts. Every second of the parties is on it.
func largeBlocklist() (parts [256][]Entry, parties []string) {
	random := rand.New(rand.NewPCG(1, 2))
	number := func() string {
		return fmt.Sprintf("+%s%09d", []string{"882", "881", "49", "33", "1", "252"}[random.IntN(6)], random.IntN(1e9))
	}
	for i := range 100_000 {
		party := number()
		pattern := party
		switch i % 10 {
		case 0, 1, 2:
			pattern = party[:len(party)-2] + "*"
		case 3:
			pattern = party[:5] + "?" + party[6:len(party)-1] + "?"
		case 4:
			pattern = party[:4] + "*" + party[len(party)-6:]
		case 5:
			party = fmt.Sprintf("offers@spam%d.example", i)
			pattern = "*" + strings.TrimPrefix(party, "offers")
		}
		p := Pattern(pattern)
		parts[p.Part()] = append(parts[p.Part()], Entry{EntryKey: EntryKey{Pattern: p}})
		if i%49 == 0 {
			parties = append(parties, party, number())
		}
	}
	return parts, parties
}

func indexOf(parts *[256][]Entry) (index *Index) {
	for part, entries := range parts {
		index = index.WithPart(Part(part), entries)
	}
	return index
}

func BenchmarkIndex(b *testing.B) {
	parts, parties := largeBlocklist()
	index := indexOf(&parts)
	b.Run("look-up", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			if found := index.Matching(false, parties[i%len(parties)], indexTime); i%2 == 0 && found == nil {
				b.Fatalf("%s is not found", parties[i%len(parties)])
			}
		}
	})
	b.Run("one more entry", func(b *testing.B) {
		more := Entry{EntryKey: EntryKey{Pattern: "+88216*"}}
		entries := slices.Concat(parts[more.Pattern.Part()], []Entry{more})
		for b.Loop() {
			index.WithPart(more.Pattern.Part(), entries)
		}
	})
	b.Run("all parts", func(b *testing.B) {
		for b.Loop() {
			indexOf(&parts)
		}
	})
}
