package servecmd

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"golang.org/x/net/netutil"

	"example.com/shush/internal/as"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/node"
	"example.com/shush/internal/times"
)

func runAS(r *cli.Run) error {
	config, err := asConfig(r)
	if err != nil {
		return err
	}
	address, patience := cli.Parsed(r, "http", cli.ParseAddress), cli.Parsed(r, "drain", times.ParseWait)
	if r.FlagErr != nil {
		return r.FlagErr
	}
	tuneRuntime()
	if !cli.IsTerminal(r.Stderr) { // as serve does
		signal.Ignore(syscall.SIGHUP)
	}
	hurried, stopListening := untilSecondSignal()
	defer stopListening()

	var listener net.Listener
	if address != "" {
		if listener, err = net.Listen("tcp", address); err != nil {
			return fmt.Errorf("%w; choose another address with --http HOST:PORT", err)
		}
		defer listener.Close()
	}
	server, err := as.Start(config)
	if failed, ok := errors.AsType[*net.OpError](err); ok && failed.Op == "listen" {
		return fmt.Errorf("%w; choose another address with --sip HOST:PORT", err)
	}
	if err != nil {
		return err
	}
	serving := config.Log.Info().Stringer("sip", server.Address()).Str("origin_host", string(config.Sh.Client.Host)).
		Str("hss", strings.Join(append([]string{config.Sh.HSS}, config.Sh.OtherHSSs...), ",")).Bool("connected", server.Connected())
	if listener != nil {
		web := &http.Server{Handler: server.Handler(), ReadTimeout: node.DefaultHTTPTimeout, WriteTimeout: node.DefaultHTTPTimeout}
		defer web.Close()
		go func() { _ = web.Serve(netutil.LimitListener(listener, maxProbeConnections)) }() // until Close
		serving.Str("http", "http://"+listener.Addr().String())
	}
	serving.Msg("serving")

	<-r.Ctx().Done()
	config.Log.Info().Int("calls", server.Calls()).Stringer("at_most", patience).Msg("draining; a second signal hangs up the calls")
	drain(hurried, server, patience)
	config.Log.Info().Int("calls", server.Calls()).Msg("stopping")
	ctx, cancel := context.WithTimeout(context.Background(), stopTimeout)
	defer cancel()
	server.Stop(ctx)
	return nil
}

// maxProbeConnections keeps those who need no token from using up the descriptors that SIP needs.
const maxProbeConnections = 100

func drain(ctx context.Context, server *as.Server, patience time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	server.Drain(ctx)
}

// untilSecondSignal returns a context that ends with the second signal, so that the calls still get their BYEs. A third ends the process.
func untilSecondSignal() (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		defer cancel()
		defer signal.Stop(signals)
		for range 2 {
			select {
			case <-signals:
			case <-ctx.Done():
			}
		}
	}()
	return ctx, cancel
}
