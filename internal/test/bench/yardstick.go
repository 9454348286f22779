//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/sm"

	"example.com/shush/dictionaries"
)

// The minimal server runs in a process of its own, as Shush does: this program, with this first argument.
const yardstickCommand = "yardstick"

// minimal is the command line of the minimal server, up to its ready file.
func (t *trial) minimal() []string {
	self, err := os.Executable()
	t.check(err)
	return []string{self, yardstickCommand, strconv.Itoa(t.subscribers)}
}

func runYardstick(args []string) error {
	if len(args) != 2 {
		return fmt.Errorf("%q is not a number of subscribers and a ready file", args)
	}
	subscribers, err := strconv.Atoi(args[0])
	if err != nil {
		return err
	}
	return listen(args[1], minimalServer(subscribers).Serve)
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

// minimalServer is an HSS as go-diameter's examples would have it. It checks nothing, and
// has each answer's document ready in a map.
func minimalServer(subscribers int) *diam.Server {
	type profile struct{ item, odb datatype.OctetString }
	profiles := make(map[string]profile, subscribers)
	odbOf := func(user int) string { return document(odbName, "0", string(barsOf(user).InForce().Document(nil))) }
	ofItem, ofODB := document(itemName, "0", item), [...]string{odbOf(0), odbOf(1)}
	own := func(document string) datatype.OctetString { return datatype.OctetString(strings.Clone(document)) }
	for user := range subscribers {
		profiles[uriOf(numberOf(user))] = profile{own(ofItem), own(ofODB[user%len(ofODB)])}
	}
	machine := sm.New(&sm.Settings{OriginHost: hssHost, OriginRealm: realm, ProductName: "plain", Dict: dictionaries.Sh()})
	common := append(origin(hssHost), application, success, stateless)
	machine.HandleIdx(diam.CommandIndex{AppID: shApplication, Code: udr, Request: true}, diam.HandlerFunc(func(c diam.Conn, m *diam.Message) {
		var request struct {
			SessionID datatype.UTF8String `avp:"Session-Id"`
			User      struct {
				Public string `avp:"Public-Identity"`
			} `avp:"User-Identity"`
			Name datatype.OctetString `avp:"Service-Indication"`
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
		found := profiles[request.User.Public]
		data := found.item
		if request.Name == odbName {
			data = found.odb
		}
		answer.AddAVP(shAVP(userData, data))
		for _, a := range m.AVP {
			if a.Code == avp.ProxyInfo {
				answer.AddAVP(a)
			}
		}
		_, _ = answer.WriteTo(c) // the driver notices
	}))
	return &diam.Server{Handler: machine, Dict: dictionaries.Sh()}
}
