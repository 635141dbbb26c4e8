#include "server/export/crawler.hpp"

#include <filesystem>
#include <future>
#include <thread>

#include "interp/base/paths.hpp"
#include "interp/escaping/escapes.hpp"
#include "server/export/file_names.hpp"

namespace scl::exporter {
namespace {

constexpr std::string_view kMissingPage = "/404.html";  // where static hosts look; a site answers it with its 404 page

std::string location_of(const Response& response) {
  for (const Field& header : response.headers) {
    if (equals_ignoring_case(header.name, "location")) return header.value;
  }
  return {};
}

bool is_redirect(const Response& response) { return response.status / 100 == 3 && !location_of(response).empty(); }

std::string redirecting_page(std::string_view location) {
  return fmt::format(R"(<!DOCTYPE html><meta charset="utf-8"><meta http-equiv="refresh" content="0; url={0}">)"
                     R"(<title>Moved</title><p>This page has moved to <a href="{0}">{0}</a>.</p>{1})",
                     entities(location), '\n');
}

}  // namespace

Crawler::Crawler(Sites& sites, const Site& site, const Origin& origin, OutputFolder& output, Reporter& reporter)
    : site_(site),
      output_(output),
      reporter_(reporter),
      own_hosts_{"", origin.host},
      names_host_(origin.host != Origin().host) {
  for (unsigned core = 0; core < std::max(1U, std::thread::hardware_concurrency()); ++core) {
    visitors_.emplace_back(sites, site, origin);
  }
}

bool Crawler::run(std::size_t max_pages) {
  // The sitemap comes first, as it tells which hosts are the site's own.
  for (const std::string_view path : {"/sitemap.xml", "/sitemap", "/", "/robots.txt", kMissingPage.data()}) {
    add(std::string(path));
  }
  drain(max_pages);
  if (!stopped_) add_static_files();
  drain(max_pages);
  for (const Target& target : targets_) report_outcome(target);
  return complete_ && !stopped_;
}

Crawler::Target& Crawler::add(const std::string& path) {
  Target*& known = by_path_[path];
  if (known == nullptr) known = &targets_.emplace_back(Target{path});
  return *known;
}

// A file that nothing links to may be a fragment, whose links are relative to some other page. They are not followed.
void Crawler::add_static_files() {
  namespace fs = std::filesystem;
  std::vector<std::string> paths;
  const std::string data = join_path(site_.root(), "data");
  for (auto entry =
           fs::recursive_directory_iterator(site_.document_root(), fs::directory_options::skip_permission_denied);
       entry != fs::end(entry); ++entry) {
    const std::string& file = entry->path().native();
    std::string path = file.substr(site_.document_root().size());
    if (file == output_.path() || file == data || has_hidden_step(path)) {
      entry.disable_recursion_pending();
    } else if (!by_path_.contains(path) && find_public_file(site_, path)) {
      paths.push_back(std::move(path));
    }
  }
  std::ranges::sort(paths);
  for (const std::string& path : paths) add(path).follows_links = false;
}

void Crawler::drain(std::size_t max_pages) {
  constexpr std::size_t kBatchSize = 256;
  while (visited_ < targets_.size() && !stopped_) {
    std::vector<Visit> batch;
    while (visited_ < targets_.size() && batch.size() < kBatchSize) batch.push_back({&targets_[visited_++]});
    in_parallel(batch, [](Visit& visit, Visitor& visitor) {
      visit.answer = visitor.visit(visit.target->path);
      const Response& response = visit.answer.response;
      if (visit.target->follows_links) visit.found = find_links(response.body, response.content_type());
    });
    for (Visit& visit : batch) {
      const bool is_page = visit.answer.static_file.empty() && visit.answer.response.status < 400;
      if (stopped_ = is_page && ++pages_ > max_pages; stopped_) {
        reporter_.error(visit.target->path, fmt::format("stopped at {}", count_of(max_pages, "page")),
                        "look for links that never end, such as a calendar's, or raise --max-pages");
        break;
      }
      judge(visit);
    }
    in_parallel(batch, [this](const Visit& visit, Visitor& /*visitor*/) { store(visit); });
  }
}

void Crawler::in_parallel(std::vector<Visit>& batch, const std::function<void(Visit&, Visitor&)>& work) {
  std::atomic<std::size_t> next = 0;
  const auto take_turns = [&](Visitor& visitor) {
    for (std::size_t at = next++; at < batch.size(); at = next++) {
      work(batch[at], visitor);
      reporter_.show_progress(visited_ - batch.size() + at, targets_.size());
    }
  };
  std::vector<std::future<void>> helpers;
  for (std::size_t core = 1; core < std::min(visitors_.size(), batch.size()); ++core) {
    helpers.push_back(std::async(take_turns, std::ref(visitors_[core])));
  }
  take_turns(visitors_.front());
  for (std::future<void>& helper : helpers) helper.get();
}

void Crawler::judge(Visit& visit) {
  Target& target = *visit.target;
  const Answer& answer = visit.answer;
  target.status = answer.failed() ? std::max(answer.response.status, 500) : answer.response.status;
  if (answer.failed()) {
    target.failure = answer.diagnostics;
    return;
  }
  if (is_redirect(answer.response)) return redirect(visit);
  const bool is_missing_page = target.path == kMissingPage && answer.own_error_page;
  if (target.status >= 300 && !is_missing_page) return;
  if (is_missing_page) target.status = 200;
  for (const Diagnostic& diagnostic : answer.diagnostics) reporter_.say(diagnostic);
  for (const std::string& path : answer.missing_includes) {
    reporter_.error(target.path, "broken include of " + path, "add that file or page, or remove the include");
  }
  choose_file(visit);
  follow_links(visit);
}

// A static host sends a folder's visitors on by itself. Any other redirect becomes a page that does so.
void Crawler::redirect(Visit& visit) {
  Target& target = *visit.target;
  const std::string location = location_of(visit.answer.response);
  const Address address = resolve_link(location, {.path = target.path});
  const bool own = address.is_web && own_hosts_.contains(address.host);
  if (own && !address.has_query) target.redirect = address.path;
  const bool same_file = own && file_name_for(address.path, "text/html") == file_name_for(target.path, "text/html");
  if (same_file && !address.has_query) {
    std::vector<std::string>& sources = add(address.path).linked_from;
    sources.insert(sources.end(), target.linked_from.begin(), target.linked_from.end());
    if (sources.empty()) sources.push_back(target.path);
    return;
  }
  follow(target.path, location, address);
  if (same_file) return;
  const bool is_relative = own && address.host.empty() && !location.starts_with('/');
  visit.answer.response = {.body = redirecting_page(is_relative ? percent_encode(address.path, "/") : location)};
  choose_file(visit);
}

void Crawler::choose_file(Visit& visit) {
  const std::string& path = visit.target->path;
  const Answer& answer = visit.answer;
  std::optional<std::string> name = file_name_for(path, answer.response.content_type());
  if (!answer.static_file.empty()) name = path.substr(1) + (path.ends_with('/') ? "index.html" : "");
  if (extension_of(path) == "shtml" && find_public_file(site_, path)) name = path.substr(1);
  if (!name) {
    return reporter_.warn(path, "not exported: a static host would hide this name, or take it for another type",
                          "give the page a path that suits its type");
  }
  const std::size_t hash = StringHash()(answer.response.body);
  const auto [first, added] = files_.try_emplace(*name, path, hash);
  if (added) {
    visit.file_name = std::move(*name);
  } else if (first->second.second != hash) {
    reporter_.warn(path, fmt::format("not exported: {} already holds {}, which differs", *name, first->second.first),
                   "link to only one of the two");
  }
  if (added && is_script_name(visit.file_name)) {
    reporter_.warn(path, "the page's output is exported under a script's name, from which a host cannot tell its type",
                   "name the script after its type too, as chart.svg.scl, and link to chart.svg");
  }
}

void Crawler::follow_links(const Visit& visit) {
  const std::string& page = visit.target->path;
  const Address base = resolve_link(visit.found.base, {.path = page});
  for (const std::string& entry : visit.found.entries) {
    const Address address = resolve_link(entry, base);
    if (address.is_web) own_hosts_.insert(address.host);
    follow(page, entry, address);
  }
  // A page at /a/b is exported to /a/b/, where a relative link may mean something else.
  const bool moves = !page.ends_with('/') && visit.file_name == page.substr(1) + "/index.html";
  const Address moved_base = resolve_link(visit.found.base, {.path = moves ? page + '/' : page});
  for (const std::string& link : visit.found.links) {
    const Address address = resolve_link(link, base);
    follow(page, link, address);
    if (moves && address.is_web && address.path != base.path && address.path != resolve_link(link, moved_base).path) {
      reporter_.warn(page, fmt::format("the relative link {} will lead elsewhere from {}/", quote(link), page),
                     "start it with a slash");
    }
  }
}

void Crawler::follow(const std::string& page, std::string_view link, const Address& address) {
  if (!address.is_web || !own_hosts_.contains(address.host)) return;
  if (address.host == Origin().host && !names_host_) {
    reporter_.warn("scl export", "the pages link to the host localhost", "give the site's address with --url");
  }
  Target& target = add(address.path);
  if (address.has_query && !find_public_file(site_, address.path)) {
    reporter_.warn(page, fmt::format("the link {} has a query, which a static host ignores", quote(link)),
                   "put what it chooses in the path, and read that with path_info()");
  } else if (target.linked_from.empty() || target.linked_from.back() != page) {
    target.linked_from.push_back(page);
  }
}

void Crawler::store(const Visit& visit) {
  if (visit.file_name.empty()) return;
  try {
    visit.answer.static_file.empty() ? output_.write(visit.file_name, visit.answer.response.body)
                                     : output_.copy(visit.file_name, visit.answer.static_file);
  } catch (const Error& error) {
    reporter_.say(error.diagnostics().front());
  }
}

bool Crawler::redirects_for_ever(const Target& target) const {
  constexpr int kMostRedirects = 20;  // as in browsers
  const Target* last = &target;
  for (int step = 0; step <= kMostRedirects; ++step) {
    if (last->redirect.empty()) return false;
    last = by_path_.at(last->redirect);
  }
  return true;
}

// A page that is linked to only with a query may need one, so it counts for nothing if it fails without.
void Crawler::report_outcome(const Target& target) {
  const bool is_start = is_one_of(target.path, {"/", "/sitemap.xml", "/sitemap", "/robots.txt", kMissingPage});
  if (target.status >= 500 && (is_start || !target.follows_links || !target.linked_from.empty())) {
    complete_ = false;
    for (const Diagnostic& diagnostic : target.failure) reporter_.say(diagnostic);
    reporter_.error(target.path, "the page failed, and was not exported",
                    target.linked_from.empty() ? "" : target.linked_from.front() + " links to it");
    return;
  }
  const bool loops = redirects_for_ever(target);
  if (!loops && (target.status < 400 || target.status >= 500)) return;
  const std::string reason = loops ? "it redirects for ever" : fmt::format("status {}", target.status);
  if (target.path == "/" && target.linked_from.empty()) {
    complete_ = false;
    reporter_.error("/", fmt::format("the site has no home page ({})", reason), "add index.scl or index.html");
  }
  for (const std::string& page : target.linked_from) {
    reporter_.error(page, fmt::format("broken link to {} ({})", target.path, reason), "");
  }
}

}  // namespace scl::exporter
