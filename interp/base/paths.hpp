// File names as text, and what their extensions mean. Nothing here touches the disk.
#pragma once

#include <array>
#include <string>
#include <string_view>

namespace scl {

// The extensions that the five languages claim, in the order in which routing tries them.
constexpr std::array<std::string_view, 6> kScriptExtensions = {"scl", "sb", "eval", "wcl", "stepl", "sl"};

std::string_view base_name(std::string_view path);
std::string_view folder_of(std::string_view path);  // "" for a bare name

// Lower case, without the dot. ".profile" and "README" have none.
std::string extension_of(std::string_view path);

// `name` itself if it is absolute or `folder` is empty.
std::string join_path(std::string_view folder, std::string_view name);

// Drops `.` and empty steps and resolves `..` by the text alone. A final slash stays.
std::string normalise_path(std::string_view path);

// Whether `path` is `folder` or lies under it. Both are normalised.
bool is_within(std::string_view path, std::string_view folder);

// Whether a step of the path starts with a dot, `.well-known` aside.
bool has_hidden_step(std::string_view path);

// Whether a script means the name to start at the root of its site.
constexpr bool starts_at_root(std::string_view name) { return name.starts_with("~/"); }

bool is_script_name(std::string_view path);
bool is_markup_name(std::string_view path);
bool is_xml_name(std::string_view path);
bool is_image_name(std::string_view path);

}  // namespace scl
