#include "interp/base/paths.hpp"

#include "interp/base/text.hpp"

namespace scl {

std::string_view base_name(std::string_view path) { return path.substr(path.rfind('/') + 1); }

std::string_view folder_of(std::string_view path) {
  const std::size_t slash = path.rfind('/');
  return slash == kNowhere ? std::string_view() : path.substr(0, std::max<std::size_t>(slash, 1));
}

std::string extension_of(std::string_view path) {
  const std::string_view name = base_name(path);
  const std::size_t dot = name.rfind('.');
  return dot == kNowhere || dot == 0 ? std::string() : lower(name.substr(dot + 1));
}

std::string join_path(std::string_view folder, std::string_view name) {
  if (folder.empty() || name.starts_with('/')) return std::string(name);
  std::string path;
  path.reserve(folder.size() + name.size() + 1);
  path.append(folder).append(folder.ends_with('/') ? "" : "/").append(name);
  return path;
}

std::string normalise_path(std::string_view path) {
  const bool absolute = path.starts_with('/');
  const bool final_slash = path.ends_with('/');
  std::vector<std::string_view> steps;
  while (!path.empty()) {
    const std::string_view step = take_until(path, '/');
    if (step == ".." && !steps.empty() && steps.back() != "..") {
      steps.pop_back();
    } else if (!step.empty() && step != "." && (step != ".." || !absolute)) {
      steps.push_back(step);
    }
  }
  std::string out = absolute ? "/" : "";
  for (const std::string_view step : steps) out.append(step).append("/");
  if (!steps.empty() && !final_slash) out.pop_back();
  return out;
}

bool is_within(std::string_view path, std::string_view folder) {
  if (folder.ends_with('/')) folder.remove_suffix(1);
  return path.starts_with(folder) && (path.size() == folder.size() || path[folder.size()] == '/');
}

bool has_hidden_step(std::string_view path) {
  while (!path.empty()) {
    const std::string_view step = take_until(path, '/');
    if (step.starts_with('.') && step != ".well-known") return true;
  }
  return false;
}

bool is_script_name(std::string_view path) {
  return std::ranges::find(kScriptExtensions, extension_of(path)) != kScriptExtensions.end();
}

bool is_markup_name(std::string_view path) {
  return is_one_of(extension_of(path), {"html", "htm", "shtml", "top", "bot"}) || is_xml_name(path);
}

bool is_xml_name(std::string_view path) { return is_one_of(extension_of(path), {"svg", "xml"}); }

bool is_image_name(std::string_view path) {
  return is_one_of(extension_of(path), {"jpg", "jpeg", "gif", "png", "svg", "webp", "avif"});
}

}  // namespace scl
