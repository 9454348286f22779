package node_test

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/test/testenv"
)

func TestHTTPS(t *testing.T) {
	t.Parallel()
	first, second := testenv.NewAuthority(t), testenv.NewAuthority(t)
	issued := first.Issue("hss", "localhost")
	s := nodetest.HTTP(t, node.Config{HTTP: node.HTTPConfig{Certificate: issued.File, Key: issued.KeyFile}})
	token, address := s.Token("desk", change.RoleRead, ""), strings.TrimPrefix(s.Server().HTTP, "https://")
	status := func(scheme string, trusted *testenv.Authority) error {
		client := rest.NewRemoteClient(&url.URL{Scheme: scheme, Host: strings.Replace(address, "127.0.0.1", "localhost", 1)}, token, trusted.Pool)
		defer client.Close()
		_, err := api.GetStatus.Call(t.Context(), client, struct{}{})
		return err
	}
	if err := status("https", first); err != nil {
		t.Fatal(err)
	}
	if err := status("https", second); !strings.Contains(fmt.Sprint(err), "--server-ca") {
		t.Errorf("with another authority: %v", err)
	}
	if err := status("http", first); err == nil {
		t.Error("it answered without TLS")
	}
	old := &tls.Config{ServerName: "localhost", RootCAs: first.Pool, MinVersion: tls.VersionTLS10, MaxVersion: tls.VersionTLS11}
	if conn, err := tls.Dial("tcp", address, old); err == nil {
		conn.Close()
		t.Error("it speaks TLS 1.1")
	}
	renewed := second.Issue("hss", "localhost")
	for from, to := range map[string]string{renewed.File: issued.File, renewed.KeyFile: issued.KeyFile} {
		if err := os.Rename(from, to); err != nil {
			t.Fatal(err)
		}
	}
	if err := status("https", second); err != nil {
		t.Errorf("after the renewal: %v", err)
	}
}

// sendRaw opens a connection and writes the text on it.
func sendRaw(t *testing.T, s *nodetest.Server, text string) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.Server().HTTP, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(nodetest.Patience))
	_, _ = io.WriteString(conn, text) // one that is refused may be closed already
	return conn
}

func head(line, token, more string) string {
	return line + " HTTP/1.1\r\nHost: hss\r\nAuthorization: Bearer " + token + "\r\n" + more + "\r\n"
}

// statusOn returns 0 for a connection that is closed without an answer.
func statusOn(conn net.Conn) int {
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	return response.StatusCode
}

func TestABodyThatStallsIsDropped(t *testing.T) {
	t.Parallel()
	s := nodetest.HTTP(t, node.Config{HTTP: node.HTTPConfig{Timeout: 500 * time.Millisecond}}, "+4930123456")
	const line = "POST /v1/subscribers/+4930123456/bars"
	token := s.Token("crm", change.RoleOperate, "")
	stream := sendRaw(t, s, head("GET /v1/events?after=2", token, ""))

	stalled := sendRaw(t, s, head(line, token, "Content-Length: 100\r\n")+"{")
	stranger := sendRaw(t, s, head(line, "none", "Content-Length: 100\r\n")+"{")
	trickle := sendRaw(t, s, head(line, token, "Content-Length: 100000\r\n"))
	go func() {
		for range time.Tick(50 * time.Millisecond) {
			if _, err := io.WriteString(trickle, " "); err != nil {
				return
			}
		}
	}()
	for conn, status := range map[net.Conn]string{stalled: "408", stranger: "401"} {
		if answer, err := io.ReadAll(conn); err != nil || !strings.HasPrefix(string(answer), "HTTP/1.1 "+status) {
			t.Errorf("want %s and the end of the connection, got %q, %v", status, answer, err)
		}
	}
	if _, err := io.ReadAll(trickle); os.IsTimeout(err) {
		t.Error("a trickle keeps its connection")
	}

	// The stream has been quiet for longer than the timeout, and is no slow client.
	s.Add(provision.Settings{Number: "+4930123457"})
	for lines := bufio.NewScanner(stream); !strings.Contains(lines.Text(), "+4930123457"); {
		if !lines.Scan() {
			t.Fatalf("the stream ended: %v", lines.Err())
		}
	}
}

func TestAClientThatDoesNotReadLosesItsConnection(t *testing.T) {
	t.Parallel()
	s := nodetest.HTTP(t, node.Config{HTTP: node.HTTPConfig{Timeout: 500 * time.Millisecond, Connections: 1}}, "+4930123456")
	token := s.Token("desk", change.RoleRead, "")
	stream := sendRaw(t, s, head("GET /v1/events", token, ""))
	if line, err := bufio.NewReader(stream).ReadString('\n'); !strings.Contains(line, "200") {
		t.Fatalf("%q, %v", line, err)
	}
	probe := func() int { return statusOn(sendRaw(t, s, head("GET /healthz", "", "Connection: close\r\n"))) }
	if status := probe(); status != 0 {
		t.Fatalf("a connection past the limit got %d", status)
	}
	// Changes go on unhindered until the socket's buffers are full and the timeout has passed.
	for i, deadline := 0, time.Now().Add(2*nodetest.Patience); probe() != http.StatusOK; i++ {
		if _, err := s.HSS.Provision.PutItem(t.Context(), nodetest.Now, "+4930123456", "X",
			fmt.Appendf(nil, "<x>%d%0200000d</x>", i, 0)); err != nil {
			t.Fatal(err)
		}
		if time.Now().After(deadline) {
			t.Fatal("the stream still has the only connection")
		}
	}
}
