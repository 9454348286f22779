package storagetest

import (
	"fmt"
	"hash/crc32"
	"net/netip"
	"reflect"
	"strings"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Filled returns a record in which no field is zero, and every list has two elements.
// Each value follows from the stored names on its path and the seed, so adding or renaming a field changes none.
func Filled[T any](seed string) T {
	var record T
	fill(reflect.ValueOf(&record).Elem(), "", seed)
	return record
}

func fill(v reflect.Value, path, seed string) {
	n := crc32.ChecksumIEEE([]byte(path + seed))
	address := netip.AddrFrom4([4]byte{192, 0, 2, byte(n)})
	switch p := v.Addr().Interface().(type) {
	case *time.Time:
		*p = time.Unix(int64(n), int64(n%1e6)*1e3).UTC()
		return
	case *netip.Prefix:
		*p = netip.PrefixFrom(address, 32)
		return
	case *netip.AddrPort:
		*p = netip.AddrPortFrom(address, 3868)
		return
	}
	switch v.Kind() {
	case reflect.String:
		v.SetString(path + seed)
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Uint8: // the enumerations, in all of which this is a value
		v.SetUint(1)
	case reflect.Uint16, reflect.Uint32, reflect.Uint64:
		v.SetUint(uint64(n%30000 + 1))
	case reflect.Int, reflect.Int64:
		v.SetInt(int64(n%30000 + 1))
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), path, seed)
	case reflect.Slice:
		if v.Type().Elem() == reflect.TypeFor[byte]() {
			v.SetBytes([]byte(path + seed))
			return
		}
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		for i := range 2 {
			fill(v.Index(i), fmt.Sprint(path, i, "."), seed)
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			fill(value, path+seedName(field)+".", seed)
		}
	default:
		panic(fmt.Sprintf("storagetest cannot fill %s, a %s", path, v.Type()))
	}
}

// The fixtures of format 1 spell a path in capitalised words, but for these, and have the embedded structs in it.
var (
	seedWords = map[string]string{
		"id": "ID", "imsi": "IMSI", "scscf": "SCSCF", "cug": "CUG", "md5": "MD5", "sha256": "SHA256", "cse": "CSE", "gsmscfs": "GSMSCFs",
		"uri": "URI", "odb": "ODB", "dsai": "DSAI", "addresses": "From", "references": "",
	}
	seedEmbedded = map[reflect.Type]string{
		reflect.TypeFor[storage.Topic](): "Topic", reflect.TypeFor[storage.Subscription](): "Subscription",
		reflect.TypeFor[storage.Actor](): "Actor", reflect.TypeFor[shprofile.Item](): "Item",
	}
)

func seedName(field reflect.StructField) (name string) {
	if field.Anonymous {
		return seedEmbedded[field.Type]
	}
	stored := field.Tag.Get("stored")
	if stored == "" {
		panic(fmt.Sprintf("the field %s needs its name in a tag `stored`", field.Name))
	}
	for word := range strings.SplitSeq(stored, "_") {
		spelled, special := seedWords[word]
		if !special {
			spelled = strings.ToUpper(word[:1]) + word[1:]
		}
		name += spelled
	}
	return name
}

// formatOfField has the fields that format 1 did not store.
var formatOfField = map[string]int{
	"settled_state": 2, "earlier_notes": 2, "by_hand": 2, "server_names": 2, "plan": 2, "scheduled": 2, "holds": 2,
	"declared_reason": 2, "declared_plan": 2, "blocklist_entry": 2, "cx": 2, "secrets": 2, "retired_card": 2, "registration": 2,
	"notices": 2,
}

func clearLaterFields(v reflect.Value, format int) {
	switch v.Kind() {
	case reflect.Pointer:
		clearLaterFields(v.Elem(), format)
	case reflect.Slice:
		for i := range v.Len() {
			clearLaterFields(v.Index(i), format)
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			if formatOfField[field.Tag.Get("stored")] > format {
				value.SetZero()
			} else if field.IsExported() {
				clearLaterFields(value, format)
			}
		}
	}
}
