#include "interp/cli/setup/naming.hpp"

#include <filesystem>

#include "interp/base/error.hpp"
#include "interp/base/paths.hpp"
#include "interp/cli/service.hpp"
#include "interp/files/file_writer.hpp"

namespace scl::setup {
namespace {

constexpr std::size_t kLongestHost = 253;
constexpr std::size_t kLongestLabel = 63;
constexpr std::size_t kLongestName = 28;  // a user's name may have 32 characters, and starts with scl-

struct KnownSite {
  std::string name;
  std::string releases;  // a real path
  std::string hosts;     // as recorded; empty for a site that was published by hand
  std::string folder;

  bool comes_from(const std::string& real) const { return real == folder || is_within(real, releases); }
};

std::vector<KnownSite> known_sites() {
  std::vector<KnownSite> sites;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(kSitesFolder, ignored)) {
    if (entry.path().extension() != ".releases") continue;
    const std::string record = read_file(entry.path() / "setup").value_or("");
    std::string_view rest = record;
    const std::string_view hosts = take_line(rest);
    sites.push_back({entry.path().stem(), real_path(entry.path()).value_or(entry.path()), std::string(hosts),
                     std::string(take_line(rest))});
  }
  return sites;
}

bool is_label(std::string_view word, std::size_t longest) {
  return consists_of(word, [](char c) { return c == '-' || (is_alphanumeric(c) && c == to_lower(c)); }) &&
         word.size() <= longest && !word.starts_with('-') && !word.ends_with('-');
}

// The first site's socket is scl.sock.
bool is_site_name(std::string_view name) { return is_label(name, kLongestName) && name != "scl"; }

bool is_free(std::string_view name) {
  const std::string target = join_path(kSitesFolder, name);
  const auto is_there = [&target](const char* ending) {
    return std::filesystem::exists(std::filesystem::symlink_status(target + ending));
  };
  return is_site_name(name) && std::ranges::none_of(std::array{"", ".releases", ".shared"}, is_there) &&
         Service::of(target).has_value();
}

std::string label_from(std::string_view text) {
  std::string label = lower(text);
  std::ranges::replace_if(label, [](char c) { return !is_alphanumeric(c); }, '-');
  return label;
}

std::string free_name(const std::string& folder, const std::string& host) {
  for (std::string name : {std::string(kFirstSiteName), label_from(base_name(folder)), label_from(host)}) {
    if (is_free(name)) return name;
  }
  fail("neither the folder nor the host gives a name that is free under /srv", "choose one with --name");
}

// The name of the site that has any of these hosts, if one has.
std::optional<std::string> name_by_hosts(const std::vector<KnownSite>& sites, const std::vector<std::string>& hosts,
                                         const std::optional<std::string>& wanted) {
  std::optional<std::string> name;
  for (const KnownSite& site : sites) {
    for (const std::string_view host : split(site.hosts, " ")) {
      if (std::ranges::count(hosts, host) == 0) continue;
      if (const std::string other = name.value_or(wanted.value_or(site.name)); other != site.name) {
        fail(fmt::format("{} belongs to the site at /srv/{}, and not to /srv/{}", host, site.name, other),
             "to move it, first set that site up again with its other host names");
      }
      name = site.name;
    }
  }
  return name;
}

}  // namespace

std::vector<std::string> host_names(std::span<const std::string> words) {
  std::vector<std::string> hosts;
  for (const std::string& word : words) {
    std::string host = lower(word);
    const auto is_part = [](std::string_view part) { return is_label(part, kLongestLabel); };
    if (host.size() > kLongestHost || !std::ranges::all_of(split(host, "."), is_part)) {
      fail(quote(word) + " is not a host name", std::ranges::all_of(word, is_ascii)
                                                    ? "write it like example.com, with no scheme, port or path"
                                                    : "write it as the DNS has it, with xn-- for other letters");
    }
    if (std::ranges::count(hosts, host) == 0) hosts.push_back(std::move(host));
  }
  return hosts;
}

std::string choose_name(const std::string& folder, const std::vector<std::string>& hosts,
                        const std::optional<std::string>& wanted) {
  if (wanted && !is_site_name(*wanted)) {
    throw Error({.place = {"--name"},
                 .message = quote(*wanted) + " cannot name a site",
                 .hint = fmt::format("use up to {} small letters, digits and hyphens, other than scl", kLongestName)});
  }
  const std::vector<KnownSite> sites = known_sites();
  if (std::optional<std::string> name = name_by_hosts(sites, hosts, wanted)) return *name;
  const std::string real = real_path(folder).value_or(folder);
  if (wanted) {
    const auto site = std::ranges::find(sites, *wanted, &KnownSite::name);
    if (site == sites.end() || site->hosts.empty() || site->comes_from(real)) return *wanted;
    fail(fmt::format("/srv/{} is another site, from {} and for {}", site->name, site->folder, site->hosts),
         "choose another --name; if it is this site, name one of its present hosts as well");
  }
  for (const KnownSite& site : sites) {
    if (is_within(real, site.releases) && site.hosts.empty() && is_site_name(site.name)) return site.name;
    if (!site.comes_from(real)) continue;
    fail(fmt::format("this folder is already set up at /srv/{}, for {}", site.name, site.hosts),
         fmt::format("give --name {} to change its host names, or a new --name for another site with data of its own",
                     site.name));
  }
  return free_name(real, hosts.front());
}

void record_hosts(const Changes& changes, const Publication& publication, const std::vector<std::string>& hosts) {
  const std::string path = join_path(publication.releases(), "setup");
  const std::string record = fmt::format("{}\n{}\n", shell_line(hosts), publication.site());
  if (read_file(path) == record) return;
  changes.make("write", path, [&] {
    if (replace_file(path, record, true) == Written::Failed)
      fail(fmt::format("cannot write {}: {}", path, system_message()));
  });
}

}  // namespace scl::setup
