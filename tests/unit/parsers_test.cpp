// The byte parsers, and the inputs that fuzzing found them wrong on.
#include <filesystem>

#include "interp/base/system.hpp"
#include "interp/database/postgres/sql_text.hpp"
#include "interp/formats/csv.hpp"
#include "interp/http/forms.hpp"
#include "interp/outbound/command.hpp"
#include "server/fastcgi/decoder.hpp"
#include "server/fastcgi/records.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/unit/support.hpp"

namespace scl::test {

using namespace std::string_literals;

TEST_CASE("a command receives outside text as one word, byte for byte") {
  const auto inputs = text_of({" ", "'", "\"", "`", "\\", "$", "$(", ")", "${HOME}", ";",
                               "&", "|", "\n", "#", "*",  "~", "-",  "é", "\xFF",    "a"});
  for (const char* pattern :
       {"printf '[%s]' §", "printf '[%s]' \"§\"", "printf '[%s]' '§'", "true; printf '[%s]' ''§\"\" # §",
        "printf %s \"$(printf '[%s]' §)\"", "printf %s \"`printf '[%s]' '§'`\"", "2>/dev/null $(echo printf) '[%s]' §",
        "A=§ sh -c 'printf [%s] \"$A\"'"}) {
    CAPTURE(pattern);
    holds_for(inputs, 40, [pattern](std::string input) {
      std::erase(input, '\0');
      Heap heap;
      RC_ASSERT(run_command(heap, prepare_command(marked(heap, pattern, input)), "/") == fmt::format("[{}]", input));
    });
  }
}

TEST_CASE("outside text is refused where a shell would not take it as an argument") {
  for (const char* pattern :
       {"§", "true && §", "A=1 \"§\" b", "echo $(§)", "eval §", "echo \\§", "echo $§", "echo $((§))", "echo ${§}",
        "cat <<E\n§\nE", "$(echo)§", "`echo`§", "A=$(echo) §", "true # a\n§", "\\\n §", "2>/dev/null §", "< a >&2 §"}) {
    CAPTURE(pattern);
    Heap heap;
    CHECK_THAT(error_of([&] { prepare_command(marked(heap, pattern, "a")); }),
               Catch::StartsWith("outside text cannot go"));
  }
}

TEST_CASE("a FastCGI request may arrive in pieces of any size") {
  const std::string bytes =
      "\1\1\0\7\0\10\1\0\0\1\1\0\0\0\0\0."s  // begin request 7, keeping the connection, with padding
      "\1\4\0\7\0\3\2\0\1\200\0.."           // a pair split inside its four-byte length, with padding
      "\1\4\0\7\0\6\0\0\0\3Ab=c"
      "\1\4\0\7\0\0\0\0"
      "\1\5\0\7\0\2\0\0bo\1\5\0\7\0\2\0\0dy\1\5\0\7\0\0\0\0";
  for (std::size_t size = 1; size <= bytes.size(); ++size) {
    fastcgi::RequestFramer framer;
    for (std::size_t have = size; have < bytes.size(); have += size)
      REQUIRE(framer.scan(bytes.substr(0, have), 4) == fastcgi::Arrival::Partial);
    REQUIRE(framer.scan(bytes + "next", 4) == fastcgi::Arrival::Whole);
    CHECK((framer.size() == bytes.size() && framer.id() == 7 && framer.keeps_connection()));
    fastcgi::DecodedRequest request;
    std::string spare;
    REQUIRE(request.decode(framer.records(bytes, spare), framer.body_size()));
    CHECK(fmt::format("{} {} {}", request.variables().back().name, request.variables().back().value, request.body()) ==
          "A b=c body");
  }
  CHECK(fastcgi::RequestFramer().scan(bytes, 3) == fastcgi::Arrival::BodyTooLarge);
}

TEST_CASE("a multipart form is whole or refused, wherever it is cut") {
  const std::string body =
      "preamble\r\n--a b \r\ncontent-disposition: form-data; filename=\"x;%22.txt\"; NAME=f\r\n\r\n\r\n--a bc\r\n"
      "--a b\r\nContent-Disposition: form-data; name=\"none\"; filename=\"\"\r\n\r\n\r\n"
      "--a b\r\nContent-Disposition: form-data; name=\"say \\\"hi\\\"\"\r\n\r\nhi\r\n--a b--";
  for (std::size_t size = 1; size <= body.size(); ++size) {
    Request request;
    request.headers = {{"CONTENT_TYPE", "Multipart/Form-Data; charset=x; boundary=\"a b\""}};
    request.body = std::string_view(body).substr(0, size);
    REQUIRE(decode_fields(request).value_or(Refusal{200, ""}).status == (size < body.size() ? 400 : 200));
    if (size < body.size()) continue;
    REQUIRE(request.uploads.size() == 1);
    CHECK(fmt::format("{} {} {}", request.uploads[0].field, request.uploads[0].name, request.uploads[0].content) ==
          "f x;\".txt \r\n--a bc");
    CHECK(request.fields == std::vector<Field>{{"say \"hi\"", "hi"}});
  }
}

TEST_CASE("a cookie is found in any of the Cookie headers, and may hold a comma") {
  Request request;
  request.headers = {{"COOKIE", "a=1, c=1; b=\"2\""}, {"COOKIE", "flag; c=%33=; a=late"}};
  CHECK(std::vector{request.cookie("a"), request.cookie("b"), request.cookie("c"), request.cookie("flag")} ==
        std::vector<std::optional<std::string>>{"1, c=1", "2", "3=", std::nullopt});
}

TEST_CASE("any cell survives being written as CSV and read back") {
  holds_for(text_of({",", ";", "\t", "\"", "\n", "\r\n", " ", "a", "é"}), 500, [](const std::string& cell) {
    std::string text = "id,first,second\n1,";
    append_csv_field(text, cell);
    append_csv_field(text += ',', cell);
    CsvRow row;
    RC_ASSERT(CsvReader(text).next(row));
    RC_ASSERT(row == (CsvRow{"1", cell, cell}));
  });
}

TEST_CASE("only a ? outside strings, names and comments is a mark") {
  const NumberedSql sql =
      number_marks(R"(select ?, '?''?', "?", e'\'?', $a$?$a$, a ?? b /* ? */ from t where c = ?; -- ?)");
  CHECK(sql.text == R"(select $1 , '?''?', "?", e'\'?', $a$?$a$, a ? b /* ? */ from t where c = $2 ; -- ?)");
  CHECK((sql.marks.size() == 2 && !sql.several && !sql.marks_session));
  CHECK(number_marks("select 1; select 2").several);
  for (const char* text :
       {"SET role a", "select 1; listen a", "create temp table a (b int)", "select pg_advisory_lock(1)"}) {
    CHECK(number_marks(text).marks_session);
  }
}

TEST_CASE("SQL is cut where PostgreSQL cuts it") {
  CHECK(number_marks("select /* /* ? */ ? */ é$a$, $é$?$é$ -- ?\r from t limit?").text ==
        "select /* /* ? */ ? */ é$a$, $é$?$é$ -- ?\r from t limit $1 ");
  CHECK(number_marks("select e'a'\n'\\'?', '\\', ?").marks.size() == 1);
  CHECK(number_marks(R"(select '\'?')", SqlDialect::PostgresWithBackslashes).marks.empty());
  CHECK(!number_marks("; select ';';;").several);
}

TEST_CASE("outside text adds no field to an event stream") {
  holds_for(text_of({"data:", "data: ", "data", "id:", "event: datastar-a", "elements ", "signals ",
                     "{\"a\":", "<a b='", "'>", " ", "\n", "\r", "\r\n", "\n\n", "\x01", "\x01"}),
            2000, fuzz::event_stream);
}

TEST_CASE("what fuzzing found stays mended") {
  int replayed = 0;
  for (const auto& entry : std::filesystem::directory_iterator(SCL_REPOSITORY "/tests/fuzz/regressions")) {
    CAPTURE(entry.path().native());
    const std::string input = read_file(entry.path()).value_or("");
    for (const auto target : {fuzz::languages, fuzz::templates, fuzz::forms, fuzz::multipart, fuzz::csv, fuzz::markdown,
                              fuzz::dates, fuzz::decimals, fuzz::front_matter, fuzz::markup, fuzz::fastcgi, fuzz::shell,
                              fuzz::sql, fuzz::http, fuzz::language_server, fuzz::cgi_output, fuzz::event_stream}) {
      CHECK_NOTHROW(target(input));
    }
    ++replayed;
  }
  CHECK(replayed > 0);
}

}  // namespace scl::test
