package cli

import (
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
	"github.com/rs/zerolog"
	urfave "github.com/urfave/cli/v2"
	"golang.org/x/term"
)

// SettingsFlags are those of every command that runs a server.
func SettingsFlags() []Flag {
	return []Flag{
		Text("config", "read settings from this TOML `FILE`"),
		TextOr("log-level", "info", "log from this `LEVEL`: debug, info, warn or error"),
	}
}

// ApplySettings gives each flag that is not on the line the value of its SHUSH_ variable,
// or else that of the settings file.
func (r *Run) ApplySettings() error {
	r.origins = map[string]string{}
	repeatable := map[string]bool{} // has every setting
	for _, f := range slices.Concat(r.command.Flags, (DataFlag | PlainHTTPFlag).flags()) {
		name := f.Names()[0]
		variable := VariableOf(name)
		values := []string{os.Getenv(variable)}
		_, repeatable[name] = f.(*urfave.StringSliceFlag)
		if repeatable[name] {
			values = Words(values...)
		}
		if os.Getenv(variable) != "" {
			if err := r.setDefault(name, variable, values); err != nil {
				return err
			}
		}
	}
	path := r.String("config")
	if path == "" {
		return nil
	}
	file, err := readSettings(path)
	if err != nil {
		return err
	}
	delete(repeatable, "config")
	for _, key := range slices.Sorted(maps.Keys(file)) {
		name := strings.ReplaceAll(strings.ToLower(key), "_", "-")
		switch many, known := repeatable[name]; {
		case !known:
			return UsageErrorf("%s: %.40q is not a setting%s", path, key, advice(name, slices.Sorted(maps.Keys(repeatable)), "", r.path))
		case !many && len(file[key]) != 1:
			return UsageErrorf("%s: %s takes one value, and no list", path, key)
		}
		if err := r.setDefault(name, path+": "+key, file[key]); err != nil {
			return err
		}
	}
	return nil
}

// VariableOf returns the environment variable that stands for a flag.
func VariableOf(flag string) string {
	return "SHUSH_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

func (r *Run) setDefault(name, origin string, values []string) error {
	if r.IsSet(name) {
		return nil
	}
	r.origins[name] = origin
	for _, value := range values {
		if r.Set(name, value) != nil { // only a switch can fail, since the rest are text
			return UsageErrorf("%s: %.40q is neither true nor false", origin, value)
		}
	}
	return nil
}

// setting is a value of the file, or a list of them, as flags would have it.
type setting []string

// UnmarshalTOML implements toml.Unmarshaler.
func (s *setting) UnmarshalTOML(value any) error {
	switch value := value.(type) {
	case []any:
		for _, member := range value {
			*s = append(*s, fmt.Sprint(member))
		}
	case string, bool, int64, float64:
		*s = setting{fmt.Sprint(value)}
	default:
		return fmt.Errorf("a setting is a text, a number, a switch or a list; the file has no sections")
	}
	return nil
}

func readSettings(path string) (settings map[string]setting, _ error) {
	text, err := readSmallText(path)
	if err != nil {
		return nil, fmt.Errorf("read the settings: %w", err)
	}
	if _, err := toml.Decode(text, &settings); err != nil {
		return nil, UsageErrorf("%s: %w (write each setting as in listen = \"127.0.0.1:3868\")", path, err)
	}
	return settings, nil
}

// Logger is readable on a terminal, and JSON otherwise.
func (r *Run) Logger() zerolog.Logger {
	out := r.Stderr
	if IsTerminal(out) && !r.Bool("json") {
		out = zerolog.ConsoleWriter{Out: out, TimeFormat: "15:04:05.000", NoColor: os.Getenv("NO_COLOR") != ""}
	}
	return zerolog.New(zerolog.SyncWriter(out)).Level(Parsed(r, "log-level", parseLevel)).With().Timestamp().Logger()
}

func init() { zerolog.TimeFieldFormat = "2006-01-02T15:04:05.000Z07:00" }

func parseLevel(s string) (zerolog.Level, error) {
	level, err := zerolog.ParseLevel(s)
	if err != nil || level < zerolog.DebugLevel || level > zerolog.ErrorLevel {
		return 0, fmt.Errorf("%.40q is not a level; use debug, info, warn or error", s)
	}
	return level, nil
}

// IsTerminal reports whether w is a terminal.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
