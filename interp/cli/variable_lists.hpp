// The two forms in which systemd gives a service's variables. Neither is read as a shell would read it.
#pragma once

#include <string_view>
#include <vector>

#include "interp/base/url.hpp"

namespace scl {

// The text of an EnvironmentFile, by the rules of systemd.exec(5). Nothing is expanded, and a bad line is skipped.
std::vector<Field> variables_of_file(std::string_view text);

// What `systemctl show` prints after "Environment=".
std::vector<Field> variables_of_property(std::string_view text);

}  // namespace scl
