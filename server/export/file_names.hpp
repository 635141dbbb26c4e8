// Which file stands for a URL on a host that can only send files, and goes by their extensions.
#pragma once

#include <optional>
#include <string>

namespace scl::exporter {

// The name under the output folder for what a page answered at a decoded path. There is none if the name would be
// hidden, or would make a host take the content for markup or a program that it is not.
std::optional<std::string> file_name_for(std::string_view path, std::string_view content_type);

}  // namespace scl::exporter
