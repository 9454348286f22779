//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/sm"

	"example.com/shush/dictionaries"
)

// A yardstick runs in a process of its own, as Shush does: this program, with this first argument.
const yardstickCommand = "yardstick"

func (t *trial) yardstick(name string, subscribers int, args ...string) []string {
	self, err := os.Executable()
	t.check(err)
	return append([]string{self, yardstickCommand, name, strconv.Itoa(subscribers)}, args...)
}

func runYardstick(args []string) error {
	if len(args) < 3 {
		return fmt.Errorf("%q is no yardstick", args)
	}
	subscribers, err := strconv.Atoi(args[1])
	if err != nil {
		return err
	}
	switch name, file := args[0], args[len(args)-1]; name {
	case "canned":
		return listen(file, serveCanned)
	case "plain":
		return listen(file, plainServer(subscribers).Serve)
	case itemOnly, withHistory:
		d, err := time.ParseDuration(args[2])
		if err != nil {
			return err
		}
		rate, err := commitInGroups(file, name, subscribers, d)
		fmt.Println(rate)
		return err
	}
	return fmt.Errorf("%q is no yardstick", args[0])
}

func listen(readyFile string, serve func(net.Listener) error) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	content, _ := json.Marshal(ready{listener.Addr().String(), os.Getpid()})
	if err := os.WriteFile(readyFile, content, 0o600); err != nil {
		return err
	}
	return serve(listener)
}

// serveCanned is the limit: it cuts the stream into messages, and gives each the same answer.
func serveCanned(listener net.Listener) error {
	canned := serialize(append(origin(hssHost), application, success, stateless, shAVP(userData, datatype.OctetString(document("0"))))...)
	for {
		conn, err := listener.Accept()
		if err != nil {
			return err
		}
		go func() {
			defer conn.Close()
			s := newStream(conn)
			for m, err := s.next(); err == nil; m, err = s.next() {
				s.out = m.appendAnswer(s.out, canned)
			}
		}()
	}
}

// plainServer is an HSS as go-diameter's examples would have it. It checks nothing, and
// has each answer's document ready in a map.
func plainServer(subscribers int) *diam.Server {
	documents := make(map[string]datatype.OctetString, subscribers)
	for user := range subscribers {
		documents[uriOf(numberOf(user))] = datatype.OctetString(document(strconv.Itoa(user % 10)))
	}
	machine := sm.New(&sm.Settings{OriginHost: hssHost, OriginRealm: realm, ProductName: "plain", Dict: dictionaries.Sh()})
	common := append(origin(hssHost), application, success, stateless)
	machine.HandleIdx(diam.CommandIndex{AppID: shApplication, Code: udr, Request: true}, diam.HandlerFunc(func(c diam.Conn, m *diam.Message) {
		var request struct {
			SessionID datatype.UTF8String `avp:"Session-Id"`
			User      struct {
				Public string `avp:"Public-Identity"`
			} `avp:"User-Identity"`
		}
		if m.Unmarshal(&request) != nil {
			c.Close()
			return
		}
		answer := m.Answer(0)
		answer.AddAVP(baseAVP(avp.SessionID, request.SessionID))
		for _, a := range common {
			answer.AddAVP(a)
		}
		answer.AddAVP(shAVP(userData, documents[request.User.Public]))
		_, _ = answer.WriteTo(c) // the driver notices
	}))
	return &diam.Server{Handler: machine, Dict: dictionaries.Sh()}
}
