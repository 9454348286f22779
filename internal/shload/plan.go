package shload

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Operations are those that a run can mix.
var Operations = [...]shprofile.Operation{shprofile.Pull, shprofile.Update, shprofile.Subscribe}

// Mix gives each of Operations a weight.
type Mix [len(Operations)]int

// ParseMix reads "pull=90,update=10". An operation without a weight has 1.
func ParseMix(s string) (mix Mix, _ error) {
	for word := range strings.FieldsSeq(strings.ReplaceAll(strings.ToLower(s), ",", " ")) {
		name, text, weighted := strings.Cut(word, "=")
		weight, err := strconv.ParseUint(strings.TrimSuffix(text, "%"), 10, 16)
		if !weighted {
			weight, err = 1, nil
		}
		known := false
		for i, op := range Operations {
			if name == op.String() {
				mix[i], known = mix[i]+int(weight), true
			}
		}
		if err != nil || !known {
			return mix, fmt.Errorf("%.40q is not a part of a mix; write it as in pull=90,update=5,subscribe=5", word)
		}
	}
	if mix.total() == 0 {
		return mix, fmt.Errorf("%.40q gives no operation a weight; write it as in pull=90,update=5,subscribe=5", s)
	}
	return mix, nil
}

func (m Mix) total() int { return m[0] + m[1] + m[2] }

// Plan describes a run.
type Plan struct {
	Address     string
	Client      sh.ClientConfig // its OnNotify is replaced
	Connections int
	Concurrency int // requests in flight at most, over all connections
	Timeout     time.Duration

	// Selection is what is pulled and subscribed to. Its user is the first of Users, and
	// the rest have the numbers that follow.
	Selection sh.Selection
	Users     int
	Item      shprofile.ServiceIndication // what is updated
	Size      int                         // of its payload, in bytes
	Mix       Mix

	Rate     int           // requests a second; 0 is flat out
	Burst    int           // requests that are due together, at a set rate; 0 is 1
	Duration time.Duration // the run ends with this or with Count, whichever is set and comes first
	Count    int
}

// users returns a function that names the nth.
func (p Plan) users() (func(n int) sh.User, error) {
	user := p.Selection.User
	if p.Users == 1 {
		return func(int) sh.User { return user }, nil
	}
	// The last run of digits in the user part counts up, and keeps its length.
	text := string(user.Public) + string(user.MSISDN) + user.ExternalIdentifier
	local, _, _ := strings.Cut(text, "@")
	end := strings.LastIndexAny(local, "0123456789") + 1
	start := len(strings.TrimRight(local[:end], "0123456789"))
	first, err := strconv.Atoi(text[start:end])
	if err != nil || len(strconv.Itoa(first+p.Users-1)) > end-start || first+p.Users < first {
		return nil, fmt.Errorf("%s has no number in it that can count up through %d users; "+
			"name a first user such as +15550000000 or sip:user0000@ims.example", text, p.Users)
	}
	return func(n int) sh.User {
		digits := strconv.Itoa(first + n)
		name, nth := text[:start]+strings.Repeat("0", end-start-len(digits))+digits+text[end:], user
		switch {
		case user.MSISDN != "":
			nth.MSISDN = identity.Number(name)
		case user.ExternalIdentifier != "":
			nth.ExternalIdentifier = name
		default:
			nth.Public = identity.Public(name)
		}
		return nth
	}, nil
}

// Check says what is wrong with a plan.
func (p Plan) Check() error {
	switch {
	case p.Duration <= 0 && p.Count <= 0:
		return errors.New("a run needs a duration or a count")
	case p.Users < 1 || p.Connections < 1 || p.Concurrency < 1 || p.Timeout <= 0 || p.Mix.total() == 0:
		return errors.New("a run needs users, connections, concurrency, a timeout and a mix")
	case p.Connections > 1000 || p.Concurrency > 100_000 || p.Size > 8<<20:
		return errors.New("a run has at most 1000 connections, a concurrency of 100000 and a payload of 8 MiB")
	}
	_, err := p.users()
	return err
}

// due is when the ith request is to be sent, from the start of a run at a set rate.
func (p Plan) due(i int) time.Duration {
	return time.Duration(float64(i-i%max(p.Burst, 1)) / float64(p.Rate) * float64(time.Second))
}

// total is how many requests are due in a whole run at a set rate.
func (p Plan) total() int {
	n := int(p.Duration.Seconds() * float64(p.Rate))
	if p.Count > 0 && (p.Duration == 0 || n > p.Count) {
		return p.Count
	}
	return n
}

// pick returns the operation and the user of the ith request. Both are spread evenly and
// the same in every run, and neither follows from the other.
func (p Plan) pick(i int) (operation, user int) {
	const golden = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio, whose multiples fill a range most evenly
	share := int((uint64(i) * golden >> 32) * uint64(p.Mix.total()) >> 32)
	for share >= p.Mix[operation] {
		share -= p.Mix[operation]
		operation++
	}
	return operation, i % p.Users
}
