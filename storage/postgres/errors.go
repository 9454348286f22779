package postgres

import (
	"errors"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"example.com/shush/storage"
)

// outage is storage.ErrUnavailable with its cause, on one line.
type outage struct{ cause error }

func (o *outage) Error() string { return storage.ErrUnavailable.Error() + ": " + oneLine(o.cause) }

func (o *outage) Is(target error) bool { return target == storage.ErrUnavailable }

func (o *outage) Unwrap() error { return o.cause }

// oneLine undoes pgx's listing of each host, once with TLS and once without.
func oneLine(err error) string {
	return strings.Replace(strings.Join(slices.Compact(strings.Split(err.Error(), "\n\t")), "; "), ":; ", ": ", 1)
}

// hasCode reports whether PostgreSQL has answered with a code, or with one of a class.
// The codes are those of its manual's appendix A.
func hasCode(err error, prefixes ...string) bool {
	answer, ok := errors.AsType[*pgconn.PgError](err)
	return ok && slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(answer.Code, prefix) })
}

const readOnly = "25006"

// isOutage tells the database's own troubles from a fault in one statement: a connection,
// a resource, an operator's intervention, the system, a lock not granted, a standby.
func isOutage(err error) bool { return hasCode(err, "08", "53", "57", "58", "55P03", readOnly) }

// isConflict is true of a serialization failure or a deadlock, after which to try again.
func isConflict(err error) bool { return hasCode(err, "40001", "40P01") }

// isRefusal is true if PostgreSQL has said that it rolled back. A FATAL does not say so:
// one may come after the commit, while it waits for a standby.
func isRefusal(err error) bool {
	answer, ok := errors.AsType[*pgconn.PgError](err)
	return ok && answer.SeverityUnlocalized == "ERROR"
}
