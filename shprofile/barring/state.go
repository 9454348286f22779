package barring

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/shprofile/identity"
)

// State is the barring data that is not in the document and never travels on Sh
// (TS 23.088 §5 and §6.3). The zero State is a new subscriber's: every program is
// provisioned, and the provider has control. Methods return a changed copy.
type State struct {
	// SubscriberControl is the option "by subscriber using password". Without it,
	// control is by the service provider.
	SubscriberControl bool `stored:"subscriber_control"`
	// PasswordSalt and PasswordHash are empty until a password is registered. Keep them
	// as secret as the password: four digits are quickly found from them.
	PasswordSalt  []byte `stored:"password_salt"`
	PasswordHash  []byte `stored:"password_hash"`
	WrongAttempts int    `stored:"wrong_attempts"`

	NotifyCSE bool              `stored:"notify_cse"` // the "notification to CSE" flag
	GSMSCFs   []identity.Number `stored:"gsmscfs"`    // the gsmSCF address list

	// Withdrawn has the programs that are not provisioned. The document can say that
	// only of a whole direction.
	Withdrawn Programs `stored:"withdrawn"`
}

const (
	maxWrongAttempts = 3 // TS 23.011 §3.1: one more passes control to the provider

	// hashRounds costs about a millisecond, as a check runs inside the store's one write
	// transaction. No work factor could protect 10,000 possible passwords: at a second
	// each, all are tried in three hours. The lockout is the defence, and the hash only
	// keeps a password from being read, or compared with another's, at a glance.
	// Stored hashes depend on this number.
	hashRounds = 2048
)

// HasPassword reports whether a password is registered.
func (s State) HasPassword() bool { return len(s.PasswordHash) > 0 }

// LockedOut reports whether wrong passwords have taken control from the subscriber.
// Only RegisterPassword ends that.
func (s State) LockedOut() bool { return s.WrongAttempts > maxWrongAttempts }

// RegisterPassword is the provider's registration of a password. It gives the
// subscriber control and clears a lockout.
func (s State) RegisterPassword(password string) (State, error) {
	if !isPassword(password) {
		return s, errPasswordFormat
	}
	salt := []byte(rand.Text())
	hash, err := hashPassword(password, salt)
	if err != nil {
		return s, err
	}
	s.SubscriberControl, s.WrongAttempts, s.PasswordSalt, s.PasswordHash = true, 0, salt, hash
	return s, nil
}

// TakeControl passes control to the provider and forgets the password, which
// TS 23.088 §6.3 stores only while the subscriber has control.
func (s State) TakeControl() State {
	s.SubscriberControl, s.WrongAttempts, s.PasswordSalt, s.PasswordHash = false, 0, nil, nil
	return s
}

// CheckPassword decides whether the subscriber may change barring. Store the state that
// it returns even with an error, or wrong attempts go uncounted. The error wraps
// ErrLockedOut, ErrProviderControl, ErrPasswordRequired or ErrWrongPassword.
func (s State) CheckPassword(password string) (State, error) {
	switch {
	case s.LockedOut():
		return s, errLockedOut
	case !s.SubscriberControl || !s.HasPassword():
		return s, ErrProviderControl.Because(
			"barring is controlled by the provider; the subscriber gets control when the provider sets a password")
	case password == "":
		return s, ErrPasswordRequired.Because("the barring password is needed; give it with the request")
	}
	hash, err := hashPassword(password, s.PasswordSalt)
	if err != nil {
		return s, err
	}
	// HMAC pads its key with zero bytes, so the form must be checked as well.
	if subtle.ConstantTimeCompare(hash, s.PasswordHash) == 1 && isPassword(password) {
		s.WrongAttempts = 0
		return s, nil
	}
	s.WrongAttempts++
	if s.LockedOut() {
		s.SubscriberControl = false
		return s, errLockedOut
	}
	return s, ErrWrongPassword.Because("wrong password; attempts left before it is blocked: %d", maxWrongAttempts+1-s.WrongAttempts)
}

var errLockedOut = ErrLockedOut.Because("the password is blocked after four wrong attempts; the provider must set a new one")

// ChangePassword is the subscriber's change of password (TS 23.088 §6.1.1). As with
// CheckPassword, store the state even with an error.
func (s State) ChangePassword(old, password, again string) (State, error) {
	s, err := s.CheckPassword(old)
	if err != nil {
		return s, err
	}
	if isPassword(password) && password != again {
		return s, errPasswordMismatch
	}
	return s.RegisterPassword(password)
}

func isPassword(s string) bool { return len(s) == 4 && strings.Trim(s, "0123456789") == "" }

func hashPassword(password string, salt []byte) ([]byte, error) {
	hash, err := pbkdf2.Key(sha256.New, password, salt, hashRounds, sha256.Size)
	if err != nil {
		return nil, fmt.Errorf("hashing the barring password: %w", err)
	}
	return hash, nil
}

func (s State) sameBarring(other State) bool {
	return s.SubscriberControl == other.SubscriberControl && s.WrongAttempts == other.WrongAttempts && s.Withdrawn == other.Withdrawn &&
		slices.Equal(s.PasswordSalt, other.PasswordSalt) && slices.Equal(s.PasswordHash, other.PasswordHash)
}

// String says who has control, and keeps the hash out of logs.
func (s State) String() string {
	switch {
	case s.LockedOut():
		return "controlled by the provider, after four wrong passwords"
	case !s.SubscriberControl:
		return "controlled by the provider"
	case s.WrongAttempts > 0:
		return fmt.Sprintf("controlled by the subscriber with a password; wrong attempts: %d", s.WrongAttempts)
	}
	return "controlled by the subscriber with a password"
}
