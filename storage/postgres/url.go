package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	defaultReaders        = 16
	defaultConnectTimeout = 2 * time.Second
	urlForm               = "write postgres://USER:PASSWORD@HOST:PORT/DATABASE, with any @, / or ? in the password as %40, %2F or %3F"
)

// Name returns the hosts and the database of a connection URL, and nothing secret.
func Name(url string) (string, error) {
	config, err := parseURL(url)
	if err != nil {
		return "", err
	}
	return nameOf(config), nil
}

func nameOf(config *pgxpool.Config) string {
	c := config.ConnConfig
	hosts := []string{net.JoinHostPort(c.Host, strconv.Itoa(int(c.Port)))}
	for _, f := range c.Fallbacks {
		hosts = append(hosts, net.JoinHostPort(f.Host, strconv.Itoa(int(f.Port))))
	}
	return "postgres://" + strings.Join(slices.Compact(hosts), ",") + "/" + cmp.Or(c.Database, c.User)
}

// parseURL never quotes a URL that may hold a password, since in a malformed one there is
// no telling where that is.
func parseURL(url string) (*pgxpool.Config, error) {
	scheme, rest, _ := strings.Cut(url, "://")
	if scheme != "postgres" && scheme != "postgresql" {
		return nil, errors.New("the store's URL does not begin with postgres://; " + urlForm)
	}
	// Otherwise part of the password would be taken for a host or a database, and be shown.
	at := strings.LastIndex(rest, "@")
	if at >= 0 && strings.ContainsAny(rest[:at], "@/?") {
		return nil, errors.New("the store's URL has an @ out of place; " + urlForm)
	}
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, whyUnreadable(rest, at)
	}
	if !strings.Contains(rest, "pool_max_conns=") {
		config.MaxConns = defaultReaders
	}
	c := config.ConnConfig
	c.ConnectTimeout = cmp.Or(c.ConnectTimeout, defaultConnectTimeout)
	c.RuntimeParams["application_name"] = cmp.Or(c.RuntimeParams["application_name"], "shush")
	c.RuntimeParams["client_encoding"] = "UTF8"
	// Whatever the URL says: a standby may lack a change that has been acknowledged.
	c.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	config.AfterConnect = startSession
	// A ping would be a second round trip. A dead connection is replaced at its first use.
	config.ShouldPing = func(context.Context, pgxpool.ShouldPingParams) bool { return false }
	return config, nil
}

// whyUnreadable lets pgx explain only what follows the password.
func whyUnreadable(rest string, at int) error {
	if at < 0 || strings.Contains(rest, "password") {
		return errors.New("the store's URL cannot be read; " + urlForm)
	}
	if _, err := pgxpool.ParseConfig("postgres://" + rest[at+1:]); err != nil {
		return fmt.Errorf("the store's URL: %w", err)
	}
	return errors.New("the user or the password in the store's URL cannot be read; write any % in them as %25, and a space as %20")
}

// Every statement goes by a key, and its plan must not be made for a table that happens to
// be small just now.
var sessionSettings = []string{
	"search_path=shush", "lock_timeout=8000", "plan_cache_mode=force_generic_plan", "jit=off",
	"enable_seqscan=off", "enable_bitmapscan=off", "enable_hashjoin=off", "enable_mergejoin=off",
}

// startSession also has commits wait for the disk, whatever the database's default.
func startSession(ctx context.Context, conn *pgx.Conn) error {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	_, err := conn.Exec(ctx, "SET "+strings.Join(sessionSettings, "; SET ")+"; SELECT pg_advisory_lock_shared("+strconv.Itoa(sessionMark)+`);
		SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`)
	return err
}
