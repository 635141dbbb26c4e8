#include "tests/fuzz/targets.hpp"

#include <filesystem>
#include <set>

#include "interp/base/encoding.hpp"
#include "interp/base/paths.hpp"
#include "interp/check/facts.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/formats/csv.hpp"
#include "interp/formats/fragments.hpp"
#include "interp/host/host.hpp"
#include "interp/http/forms.hpp"
#include "interp/languages/languages.hpp"
#include "server/fastcgi/decoder.hpp"
#include "server/fastcgi/records.hpp"
#include "tests/fuzz/invariants.hpp"

namespace scl::fuzz {
namespace {

// A confined site with no shell, no hosts and nothing writable, so that any script may be run.
class Sandbox final : Journal {
 public:
  Sandbox()
      : folder_(make_folder()),
        workspace_(std::make_shared<const Site>(Mode::Development, folder_, folder_, settings()),
                   compile_with_warnings) {}
  Sandbox(const Sandbox&) = delete;
  Sandbox& operator=(const Sandbox&) = delete;
  ~Sandbox() override { std::filesystem::remove_all(folder_); }

  std::string put(std::string_view name, std::string_view content) {
    std::string path = join_path(folder_, name);
    insist(replace_file(path, content, false) != Written::Failed, "the file is written");
    return path;
  }

  // Returns the page, or nothing if it failed.
  std::string run(std::string_view script, std::string_view extension) {
    const std::string path = put(fmt::format("page.{}", extension), script);
    Request request;
    request.script_url = "/page";
    request.fields = {{"x", "<'\"&/ x"}, {"tag", "\"'--></title></script><their-tag>"}};
    Response response;
    return accepts([&] { Host(workspace_, *this, request, response).serve(path); }) ? response.body : "";
  }

 private:
  void record(const Diagnostic& /*diagnostic*/) override {}

  static std::string make_folder() {
    std::string folder = std::filesystem::canonical(std::filesystem::temp_directory_path()) / "scl-fuzz-XXXXXX";
    insist(::mkdtemp(folder.data()) != nullptr, "the folder is made");
    return folder;
  }

  static Settings settings() {
    Settings tight;
    tight.database = "sqlite::memory:";
    tight.secret = "a secret for fuzzing";
    tight.writable.clear();
    tight.timeout_ms = 30;
    tight.memory_mb = 4;
    return tight;
  }

  std::string folder_;
  Workspace workspace_;
};

Request posted(std::string_view type, std::string_view body) {
  Request request;
  request.headers = {{"Content-Type", type}, {"Cookie", body}};
  request.body = body;
  return request;
}

}  // namespace

void languages(std::string_view input) {
  static Sandbox sandbox;
  const Source source("page", decode_file(std::string(input)));
  for (const std::string_view extension : kScriptExtensions) {
    Diagnostics diagnostics(source);
    diagnostics.warnings_for = WarningsFor::Checker;
    const bool sound = accepts([&] {
      const Module module = lower_source(diagnostics, extension, false);
      const bool parsed = diagnostics.count() == 0;
      gather_facts(module, diagnostics);
      if (!parsed) diagnostics.raise_if_any();
    });
    if (sound) sandbox.run(input, extension);
  }
}

// The byte 1 ends the template a.html, and what follows is the template b.
void templates(std::string_view input) {
  static Sandbox sandbox;
  const bool may_trust = has(input, "raw") || has(input, "their-tag");
  sandbox.put("templates/a.html", take_until(input, '\x01'));
  sandbox.put("templates/b", input);
  const std::string page = sandbox.run(R"(print(render("a.html", ["v": param("tag"), "l": [1, param("x")]]));)", "scl");
  insist(may_trust || !has(page, "<their-tag"), "outside text opens no tag");
}

void forms(std::string_view input) {
  Request request = posted("application/x-www-form-urlencoded", input);
  request.cookie("a");
  if (decode_fields(request)) return;
  std::string encoded;
  for (const Field& field : request.fields)
    encoded += fmt::format("{}={}&", percent_encode(field.name), percent_encode(field.value));
  std::vector<Field> again;
  insist(parse_form(encoded, again, kMaxFields) && again == request.fields, "a form survives encoding");
}

void multipart(std::string_view input) {
  Request request = posted("multipart/form-data; boundary=b", input);
  decode_fields(request);
  for (const Upload& upload : request.uploads) {
    insist(upload.name.find_first_of("/\\") == kNowhere && has(input, upload.content),
           "an upload is a part of the body");
  }
  const std::string type = "multipart/form-data" + std::string(take_line(input));
  request = posted(type, input);
  decode_fields(request);
}

void csv(std::string_view input) {
  accepts([input] {
    CsvReader reader(input);
    const CsvRow names = reader.distinct_names();
    insist(std::set(names.begin(), names.end()).size() == reader.header().size(), "each column has a name of its own");
    for (CsvRow row; reader.next(row);) insist(row.size() == reader.header().size(), "a row is as wide as the header");
  });
  accepts([input] {
    CsvReader reader(input, {.separator = ' ', .quote = '\'', .escape = '\\', .trim = input.size() % 2 == 0});
    for (CsvRow row; reader.next(row);) insist(row.size() == reader.header().size(), "a row is as wide as the header");
  });
  accepts([input] {
    CsvReader reader(input, {.skip = input.size() % 3, .header = false});
    for (CsvRow row; reader.next(row);) insist(!row.empty(), "a row has a cell");
  });
  Heap heap;
  std::vector<Diagnostic> doubts;
  for (const char* name : {"a.txt", "a.c", "a.scl", "a.pas"}) {
    insist(is_neutral_markup(convert_to_fragment(heap, name, input, false, doubts).value_or("<")),
           "a fragment closes all that it opens");
  }
}

// The byte 1 switches between the author's text and outside text.
void markup(std::string_view input) {
  Heap heap;
  TextBuilder builder(heap);
  std::string own;
  bool outside = false;
  for (const std::string_view part : split(input, "\x01")) {
    outside ? builder.add_outside(part) : builder.add(part);
    if (!std::exchange(outside, !outside)) own += part;
  }
  const Value text = builder.finish(false);
  for (const bool xml : {false, true}) {
    std::string page;
    const bool written = accepts([&] {
      Escaper escaper(heap, page, HtmlScanner(xml));
      escaper.write(text);
      escaper.finish();
    });
    std::string plain;
    const bool written_plainly = accepts([&] {
      Escaper escaper(heap, plain, HtmlScanner(xml), Escaper::Way::Plain);
      escaper.write(text);
      escaper.finish();
    });
    insist(written == written_plainly && (!written || page == plain), "the quick way and the plain agree");
    insist(!written || !has(page, "<!--#") || has(own, "<!--#"), "outside text forms no directive");
    const auto tags = [](std::string_view markup) {
      return std::ranges::count(markup, '<') - std::ssize(split(markup, "]]>"));  // a CDATA section may be cut in two
    };
    insist(!written || (xml ? tags(page) <= std::ranges::count(own, '<') - 1
                            : std::ranges::count(page, '<') <= std::ranges::count(own, '<')),
           "outside text opens no tag");
  }
}

void fastcgi(std::string_view input) {
  using scl::fastcgi::Arrival;
  scl::fastcgi::RequestFramer framer;
  Arrival arrival = framer.scan(input, kMegabyte);
  for (; arrival == Arrival::Answered; arrival = framer.scan(input, kMegabyte))
    insist(!framer.take_reply(1).empty(), "a record that wants a reply gets one");
  if (arrival != Arrival::Whole) return;
  scl::fastcgi::DecodedRequest request;
  std::string spare;
  insist(request.decode(framer.records(input, spare), framer.body_size()), "libfcgi takes what the framer passed");
}

}  // namespace scl::fuzz
