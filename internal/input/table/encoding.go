package table

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// DecodeText returns the text of a file in UTF-8, UTF-16, UTF-32 or
// Windows-1252. No file declares the last, so a note says when it is assumed.
func DecodeText(data []byte) (text, note string, err error) {
	wide := wideEncoding(data)
	if wide != nil {
		data, err = wide.NewDecoder().Bytes(data)
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if err != nil || bytes.IndexByte(data, 0) >= 0 {
		return "", "", errors.New("is not text, nor another form that pgep reads; save it as UTF-8 text")
	}
	if !utf8.Valid(data) {
		data = decodeLegacy(data)
		note = "is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8"
	}
	return strings.TrimSuffix(string(data), "\x1a"), note, nil // DOS tools end a file with Ctrl-Z
}

// decodeLegacy reads Windows-1252. In text that is mostly UTF-8, as after an
// edit with an old program, it does so for the stray bytes alone.
func decodeLegacy(data []byte) []byte {
	mended := make([]byte, 0, len(data))
	sound, stray := 0, 0
	for rest := data; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		if size > 1 {
			sound++
		} else if r == utf8.RuneError {
			r = charmap.Windows1252.DecodeByte(rest[0])
			stray++
		}
		mended, rest = utf8.AppendRune(mended, r), rest[size:]
	}
	if sound >= stray {
		return mended
	}
	decoded, _ := charmap.Windows1252.NewDecoder().Bytes(data) // every byte has a meaning
	return decoded
}

func wideEncoding(data []byte) encoding.Encoding {
	begins := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case begins("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case begins("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case begins("\xff\xfe"), len(data) >= 4 && data[0] != 0 && data[1] == 0 && data[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case begins("\xfe\xff"), len(data) >= 4 && data[0] == 0 && data[1] != 0 && data[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
