package plaintext

import (
	"bufio"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func byLine(file io.Reader) (string, error) {
	var text strings.Builder
	s := NewScanner(file, bufio.ScanLines, Windows)
	for s.Scan() {
		text.WriteString(s.Text() + "\n")
	}
	return text.String(), s.Err()
}

func TestEveryFormGivesTheSameText(t *testing.T) {
	for name, form := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8, marked": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16LE":         unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":         unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE, marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE, marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE, marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, want := range []string{
			"\n", "7\n", "Müller\n", "€ 5 für José\n",
			"„Groß“\n", // in Windows-1252 its last two bytes are also a character of UTF-8
			strings.Repeat("+4930123456,unpaid\n", 5000) + "+4930123457,Müller\n",
		} {
			file, _ := form.NewEncoder().String(want)
			if got, err := ReadAll(strings.NewReader(file), Windows); string(got) != want || err != nil {
				t.Errorf("%s, whole: %.20q came out with the end %q, %v", name, want, got[max(len(got)-20, 0):], err)
			}
			if got, err := byLine(strings.NewReader(file)); got != want || err != nil {
				t.Errorf("%s, by line: %.20q came out with the end %q, %v", name, want, got[max(len(got)-20, 0):], err)
			}
		}
	}
}

func TestJoinedFilesMayDifferInEncoding(t *testing.T) {
	if got, err := byLine(strings.NewReader("\uFEFFü\n\xfc\n\uFEFFü\n")); got != "ü\nü\nü\n" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestANamedCharsetHoldsForAllThatIsRead(t *testing.T) {
	if got, err := ReadAll(strings.NewReader("\xc2\xb7\n\xd6\xd0"), "GBK"); string(got) != "路\n中" {
		t.Errorf("got %q, %v", got, err)
	}
	for _, charset := range []string{"", "utf-8", "klingon"} {
		if got, err := ReadAll(strings.NewReader("\xfc"), charset); err == nil {
			t.Errorf("with charset %q, %q was guessed", charset, got)
		}
	}
}

func TestAFailedReadIsNoEndOfFile(t *testing.T) {
	for _, start := range []string{"a", "a longer start"} {
		if _, err := ReadAll(iotest.TimeoutReader(strings.NewReader(start)), Windows); !errors.Is(err, iotest.ErrTimeout) {
			t.Errorf("after %q: %v", start, err)
		}
	}
}

func TestALineIsGivenWhileItsPipeStaysOpen(t *testing.T) {
	r, w := io.Pipe()
	defer w.Close()
	go func() { _, _ = io.WriteString(w, "1234\n") }()
	if s := NewScanner(r, bufio.ScanLines, Windows); !s.Scan() || s.Text() != "1234" {
		t.Errorf("got %q, %v", s.Text(), s.Err())
	}
}

func TestPrintable(t *testing.T) {
	const want = `a\n\x1b[31m\u202e\u2028\u0085 "Mü" ` + "\u200c\uFFFD"
	if got := Printable("a\n\x1b[31m\u202e\u2028\u0085 \"Mü\" \u200c\xff"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func FuzzReadAll(f *testing.F) {
	f.Add("\xff\xfea\x00\xe9")
	f.Fuzz(func(t *testing.T, file string) {
		if got, err := ReadAll(strings.NewReader(file), Windows); err != nil || !utf8.Valid(got) {
			t.Errorf("got %q, %v", got, err)
		}
	})
}
