// One function for each parser that we wrote. Each takes any bytes, and throws only if an invariant is broken.
// libFuzzer drives them, and the unit tests replay the inputs under regressions/.
#pragma once

#include <string_view>

namespace scl::fuzz {

void languages(std::string_view input);
void templates(std::string_view input);
void forms(std::string_view input);
void multipart(std::string_view input);
void csv(std::string_view input);
void markdown(std::string_view input);
void dates(std::string_view input);
void decimals(std::string_view input);
void front_matter(std::string_view input);
void markup(std::string_view input);
void event_stream(std::string_view input);
void fastcgi(std::string_view input);
void shell(std::string_view input);
void sql(std::string_view input);
void http(std::string_view input);
void language_server(std::string_view input);
void cgi_output(std::string_view input);

}  // namespace scl::fuzz
