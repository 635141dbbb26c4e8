#include "interp/formats/web_encodings.hpp"

#include <iconv.h>

#include <array>
#include <cerrno>

#include "interp/base/encoding.hpp"
#include "interp/base/error.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

enum class Layout : std::uint8_t { Utf8, Utf16, OneByte, ShiftJis, EucJp, TwoBytes, Gb18030, Shifting };

struct WebEncoding {
  std::string_view name;
  const char* converter;  // iconv's nearest
  Layout layout;
  std::string_view labels;  // besides the name
};

constexpr auto kWebEncodings = std::to_array<WebEncoding>({
    {"utf-8", "UTF-8", Layout::Utf8, "utf8 unicode-1-1-utf-8 unicode11utf8 unicode20utf8 x-unicode20utf8"},
    {"utf-16le", "UTF-16LE", Layout::Utf16, "utf-16 csunicode iso-10646-ucs-2 ucs-2 unicode unicodefeff"},
    {"utf-16be", "UTF-16BE", Layout::Utf16, "unicodefffe"},
    {"ibm866", "IBM866", Layout::OneByte, "866 cp866 csibm866"},
    {"iso-8859-2", "ISO-8859-2", Layout::OneByte,
     "iso8859-2 iso88592 iso_8859-2 iso_8859-2:1987 csisolatin2 iso-ir-101 l2 latin2"},
    {"iso-8859-3", "ISO-8859-3", Layout::OneByte,
     "iso8859-3 iso88593 iso_8859-3 iso_8859-3:1988 csisolatin3 iso-ir-109 l3 latin3"},
    {"iso-8859-4", "ISO-8859-4", Layout::OneByte,
     "iso8859-4 iso88594 iso_8859-4 iso_8859-4:1988 csisolatin4 iso-ir-110 l4 latin4"},
    {"iso-8859-5", "ISO-8859-5", Layout::OneByte,
     "iso8859-5 iso88595 iso_8859-5 iso_8859-5:1988 csisolatincyrillic cyrillic iso-ir-144"},
    {"iso-8859-6", "ISO-8859-6", Layout::OneByte,
     "iso8859-6 iso88596 iso_8859-6 iso_8859-6:1987 arabic asmo-708 csiso88596e csiso88596i csisolatinarabic ecma-114 "
     "iso-8859-6-e iso-8859-6-i iso-ir-127"},
    {"iso-8859-7", "ISO-8859-7", Layout::OneByte,
     "iso8859-7 iso88597 iso_8859-7 iso_8859-7:1987 csisolatingreek ecma-118 elot_928 greek greek8 iso-ir-126 "
     "sun_eu_greek"},
    {"iso-8859-8", "ISO-8859-8", Layout::OneByte,
     "iso8859-8 iso88598 iso_8859-8 iso_8859-8:1988 csiso88598e csisolatinhebrew hebrew iso-8859-8-e iso-ir-138 visual "
     "iso-8859-8-i csiso88598i logical"},
    {"iso-8859-10", "ISO-8859-10", Layout::OneByte, "iso8859-10 iso885910 csisolatin6 iso-ir-157 l6 latin6"},
    {"iso-8859-13", "ISO-8859-13", Layout::OneByte, "iso8859-13 iso885913"},
    {"iso-8859-14", "ISO-8859-14", Layout::OneByte, "iso8859-14 iso885914"},
    {"iso-8859-15", "ISO-8859-15", Layout::OneByte, "iso8859-15 iso885915 iso_8859-15 csisolatin9 l9"},
    {"iso-8859-16", "ISO-8859-16", Layout::OneByte, ""},
    {"koi8-r", "KOI8-R", Layout::OneByte, "cskoi8r koi koi8 koi8_r"},
    {"koi8-u", "KOI8-U", Layout::OneByte, "koi8-ru"},
    {"macintosh", "MACINTOSH", Layout::OneByte, "csmacintosh mac x-mac-roman"},
    {"x-mac-cyrillic", "MAC-CYRILLIC", Layout::OneByte, "x-mac-ukrainian"},
    {"windows-874", "CP874", Layout::OneByte, "dos-874 iso-8859-11 iso8859-11 iso885911 tis-620"},
    {"windows-1250", "CP1250", Layout::OneByte, "cp1250 x-cp1250"},
    {"windows-1251", "CP1251", Layout::OneByte, "cp1251 x-cp1251"},
    {"windows-1252", "CP1252", Layout::OneByte,
     "cp1252 x-cp1252 ansi_x3.4-1968 ascii us-ascii cp819 csisolatin1 ibm819 iso-8859-1 iso-ir-100 iso8859-1 iso88591 "
     "iso_8859-1 iso_8859-1:1987 l1 latin1"},
    {"windows-1253", "CP1253", Layout::OneByte, "cp1253 x-cp1253"},
    {"windows-1254", "CP1254", Layout::OneByte,
     "cp1254 x-cp1254 csisolatin5 iso-8859-9 iso-ir-148 iso8859-9 iso88599 iso_8859-9 iso_8859-9:1989 l5 latin5"},
    {"windows-1255", "CP1255", Layout::OneByte, "cp1255 x-cp1255"},
    {"windows-1256", "CP1256", Layout::OneByte, "cp1256 x-cp1256"},
    {"windows-1257", "CP1257", Layout::OneByte, "cp1257 x-cp1257"},
    {"windows-1258", "CP1258", Layout::OneByte, "cp1258 x-cp1258"},
    {"gb18030", "GB18030", Layout::Gb18030,
     "gbk chinese csgb2312 csiso58gb231280 gb2312 gb_2312 gb_2312-80 iso-ir-58 x-gbk"},
    {"big5", "BIG5-HKSCS", Layout::TwoBytes, "big5-hkscs cn-big5 csbig5 x-x-big5"},
    {"euc-jp", "EUC-JP-MS", Layout::EucJp, "cseucpkdfmtjapanese x-euc-jp"},
    {"iso-2022-jp", "ISO-2022-JP-3", Layout::Shifting, "csiso2022jp"},
    {"shift_jis", "CP932", Layout::ShiftJis, "csshiftjis ms932 ms_kanji shift-jis sjis windows-31j x-sjis"},
    {"euc-kr", "CP949", Layout::TwoBytes,
     "cseuckr csksc56011987 iso-ir-149 korean ks_c_5601-1987 ks_c_5601-1989 ksc5601 ksc_5601 windows-949"},
});

// Where the standard's tables differ from iconv's.
struct ByteCorrection {
  std::string_view name;
  unsigned char byte;
  char32_t character;
};

constexpr auto kByteCorrections = std::to_array<ByteCorrection>({
    {"koi8-u", 0xAE, U'\u045E'},
    {"koi8-u", 0xBE, U'\u040E'},
    {"macintosh", 0xC6, U'\u2206'},
    {"macintosh", 0xF0, U'\uF8FF'},
    {"windows-1255", 0xCA, U'\u05BA'},
    {"x-mac-cyrillic", 0xFF, U'\u20AC'},
    {"gb18030", 0x80, U'\u20AC'},
    {"shift_jis", 0x80, 0x80},
});

class Converter {
 public:
  explicit Converter(const char* from) : handle_(iconv_open("UTF-8", from)) {}
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter() {
    if (is_open()) iconv_close(handle_);
  }

  bool is_open() const { return reinterpret_cast<std::intptr_t>(handle_) != -1; }

  // Converts the start of `bytes` up to the first malformed sequence, and takes that start off.
  void convert(std::string_view& bytes, std::string& out) {
    std::array<char, 4096> block;
    for (bool more = is_open(); more;) {
      char* input =
          const_cast<char*>(bytes.data());  // NOLINT(bugprone-suspicious-stringview-data-usage): sized by `left`
      std::size_t left = bytes.size();
      char* output = block.data();
      std::size_t room = block.size();
      more = iconv(handle_, &input, &left, &output, &room) == kNowhere && errno == E2BIG;
      if (left == 0) iconv(handle_, nullptr, nullptr, &output, &room);  // it may be holding a letter for its accent
      out.append(block.data(), output);
      bytes.remove_prefix(bytes.size() - left);
    }
  }

  // Appends nothing if the character is malformed.
  void convert_one(std::string_view character, std::string& out) { convert(character, out); }

 private:
  iconv_t handle_;
};

bool byte_within(std::string_view bytes, std::size_t at, unsigned least, unsigned most) {
  return at < bytes.size() && static_cast<unsigned char>(bytes[at]) >= least &&
         static_cast<unsigned char>(bytes[at]) <= most;
}

// The longest start of a sequence that could still have become a character.
std::size_t malformed_utf8_length(std::string_view bytes) {
  if (!byte_within(bytes, 0, 0xE0, 0xF4)) return 1;
  const unsigned least = bytes[0] == '\xE0' ? 0xA0 : (bytes[0] == '\xF0' ? 0x90 : 0x80);
  const unsigned most = bytes[0] == '\xED' ? 0x9F : (bytes[0] == '\xF4' ? 0x8F : 0xBF);
  if (!byte_within(bytes, 1, least, most)) return 1;
  return byte_within(bytes, 0, 0xF0, 0xF4) && byte_within(bytes, 2, 0x80, 0xBF) ? 3 : 2;
}

// How many bytes the first one announces.
std::size_t sequence_length(std::string_view bytes, Layout layout) {
  if (layout == Layout::ShiftJis) return byte_within(bytes, 0, 0x81, 0x9F) || byte_within(bytes, 0, 0xE0, 0xFC) ? 2 : 1;
  if (layout == Layout::EucJp) {
    if (bytes[0] == '\x8F' && byte_within(bytes, 1, 0xA1, 0xFE)) return 3;
    return byte_within(bytes, 0, 0x8E, 0x8F) || byte_within(bytes, 0, 0xA1, 0xFE) ? 2 : 1;
  }
  if (!byte_within(bytes, 0, 0x81, 0xFE)) return 1;
  const bool four = layout == Layout::Gb18030 && byte_within(bytes, 1, '0', '9') && byte_within(bytes, 2, 0x81, 0xFE) &&
                    byte_within(bytes, 3, '0', '9');
  return four ? 4 : 2;
}

bool append_correction(std::string& out, const WebEncoding& encoding, char byte) {
  for (const ByteCorrection& correction : kByteCorrections) {
    if (correction.name != encoding.name || correction.byte != static_cast<unsigned char>(byte)) continue;
    append_character(out, correction.character);
    return true;
  }
  return false;
}

std::string decode_utf8(std::string_view bytes) {
  if (is_utf8(bytes)) return std::string(bytes);
  std::string out;
  for (std::size_t at = 0; at < bytes.size();) {
    const std::size_t start = at;
    const char32_t character = next_character(bytes, at);
    if (character == kBadByte) at = start + malformed_utf8_length(bytes.substr(start));
    append_character(out, character == kBadByte ? U'\uFFFD' : character);
  }
  return out;
}

// Each byte is converted alone, as iconv would join some letters with their accents.
std::string decode_single_bytes(std::string_view bytes, const WebEncoding& encoding, Converter& converter) {
  std::array<std::string, 128> table;
  std::string out;
  out.reserve(bytes.size());
  for (const char& byte : bytes) {
    if (is_ascii(byte)) {
      out += byte;
      continue;
    }
    const auto code = static_cast<unsigned char>(byte);
    std::string& known = table[code - 0x80];
    if (known.empty() && !append_correction(known, encoding, byte)) {
      converter.convert_one({&byte, 1}, known);
      if (known.empty()) append_character(known, code < 0xA0 ? code : U'\uFFFD');
    }
    out += known;
  }
  return out;
}

std::string decode_stream(std::string_view bytes, Layout layout, Converter& converter) {
  std::string out;
  for (converter.convert(bytes, out); !bytes.empty(); converter.convert(bytes, out)) {
    out += kReplacementCharacter;
    // A last byte of UTF-16 goes with the half of a pair before it.
    bytes.remove_prefix(layout != Layout::Utf16 ? 1 : (bytes.size() <= 3 ? bytes.size() : 2));
  }
  return out;
}

// The standard gives EUC-JP's pairs the table of Shift_JIS, in which two rows of 94 make one.
std::string as_shift_jis(std::string_view pair) {
  const int place = (static_cast<unsigned char>(pair[0]) - 0xA1) * 94 + static_cast<unsigned char>(pair[1]) - 0xA1;
  const int lead = place / 188;
  const int trail = place % 188;
  return {static_cast<char>(lead + (lead < 0x1F ? 0x81 : 0xC1)),
          static_cast<char>(trail + (trail < 0x3F ? 0x40 : 0x41))};
}

// Each character is converted alone, as iconv's converters differ in how much of a bad one they take.
std::string decode_sequences(std::string_view bytes, const WebEncoding& encoding, Converter& converter) {
  // Microsoft's tables hold a part of two of the standard's.
  const bool big5 = encoding.name == "big5";
  Converter microsoft(big5 ? "CP950" : "CP932");
  std::string out;
  while (!bytes.empty()) {
    std::string_view sequence = bytes.substr(0, sequence_length(bytes, encoding.layout));
    const std::size_t before = out.size();
    if (is_ascii(bytes[0])) {
      out += bytes[0];
    } else if (encoding.layout == Layout::EucJp && byte_within(bytes, 0, 0xA1, 0xFE)) {
      if (byte_within(bytes, 1, 0xA1, 0xFE)) microsoft.convert_one(as_shift_jis(sequence), out);
    } else if (!append_correction(out, encoding, bytes[0]) &&
               (sequence.size() > 1 || encoding.layout == Layout::ShiftJis)) {
      converter.convert_one(sequence, out);
      if (out.size() == before && big5 && byte_within(bytes, 0, 0xA1, 0xF9)) microsoft.convert_one(sequence, out);
    }
    if (out.size() == before) {
      out += kReplacementCharacter;
      if (sequence.size() < 4 && sequence.size() > 1 && is_ascii(sequence.back()))
        sequence.remove_suffix(1);  // it may be markup
    }
    bytes.remove_prefix(sequence.size());
  }
  return out;
}

}  // namespace

std::string web_encoding_name(std::string_view label) {
  std::string name = lower(strip(label));
  for (const WebEncoding& encoding : kWebEncodings) {
    for (std::string_view labels = encoding.labels; !labels.empty();) {
      if (take_until(labels, ' ') == name) return std::string(encoding.name);
    }
  }
  return name;
}

std::optional<std::string> decode_web_encoding(std::string_view bytes, const std::string& name) {
  const auto* encoding = std::ranges::find(kWebEncodings, name, &WebEncoding::name);
  if (encoding == kWebEncodings.end()) {
    const bool plain = consists_of(name, [](char c) { return is_word(c) || c == '-'; });  // iconv takes options too
    return plain ? convert_to_utf8(bytes, name) : std::nullopt;
  }
  if (encoding->layout == Layout::Utf8) return decode_utf8(bytes);
  Converter converter(encoding->converter);
  if (!converter.is_open()) {
    fail(fmt::format("cannot load the C library's converter for {}", name),
         "install its gconv modules, which Debian has in the package libc6");
  }
  if (encoding->layout == Layout::Utf16 || encoding->layout == Layout::Shifting) {
    return decode_stream(bytes, encoding->layout, converter);
  }
  return encoding->layout == Layout::OneByte ? decode_single_bytes(bytes, *encoding, converter)
                                             : decode_sequences(bytes, *encoding, converter);
}

}  // namespace scl
