// The `scl-export` program, which `scl export` runs. It is apart from `scl` so that a script starts without the
// gateway.
#include "interp/base/paths.hpp"
#include "interp/flags/arguments.hpp"
#include "server/export/crawler.hpp"

namespace scl::exporter {
namespace {

constexpr std::int64_t kUsualMaxPages = 50000;

constexpr const char* kExportExamples = R"(Examples:
  scl export my-site out
  scl export my-site out --url https://example.com

Exit status: 0 on success, 1 for a broken link or a failing page, 2 for a wrong command line.)";

std::optional<std::string> option_named(const Arguments& arguments, std::string_view flag) {
  const auto found = std::ranges::find(arguments.options, flag, &Field::name);
  return found == arguments.options.end() ? std::nullopt : std::optional(found->value);
}

Origin origin_from(const Arguments& arguments) {
  const std::optional<std::string> url = option_named(arguments, "--url");
  if (!url) return {};
  const Address address = resolve_link(*url, {.is_web = false, .path = "/"});
  if (!address.is_web || address.host.empty() || address.path != "/" || address.has_query) {
    throw Error({.place = {"--url"},
                 .message = quote(*url) + " is not the address of a site",
                 .hint = "give a scheme and a host, with no path: https://example.com"});
  }
  return {address.host, starts_ignoring_case(*url, "https")};
}

std::size_t max_pages_from(const Arguments& arguments) {
  const std::optional<std::string> given = option_named(arguments, "--max-pages");
  const std::int64_t count = given ? parse_integer(*given).value_or(0) : kUsualMaxPages;
  if (count < 1) {
    throw Error({.place = {"--max-pages"},
                 .message = quote(given.value_or("")) + " is not a number of pages",
                 .hint = "give a whole number, 1 or more"});
  }
  return static_cast<std::size_t>(count);
}

std::string output_path(const Site& site, const std::string& given) {
  const std::optional<std::string> path = resolve_path(join_path(real_path(".").value_or("."), given));
  if (!path) throw Error({.place = {given}, .message = "cannot use this folder: " + system_message()});
  const bool holds_site = is_within(site.root(), *path) || is_within(site.document_root(), *path);
  // A site without public/ has no other place for it, but there it must not be a folder of the author's.
  const bool is_spare = site.root() == site.document_root() && OutputFolder::is_new_or_exported(*path);
  if (holds_site || (is_within(*path, site.document_root()) && !is_spare) || site.zone_of(*path) == Zone::Writable) {
    throw Error({.place = {given},
                 .message = holds_site ? "the site is in this folder, so the export would write over it"
                                       : "this folder is among the site's own pages or data",
                 .hint = "name a folder of its own, beside the site"});
  }
  return *path;
}

int export_site(const Arguments& arguments) {
  if (arguments.operands.size() < 2) {
    report({.place = {"scl export"}, .message = "the output folder is missing", .hint = "write: scl export SITE OUT"});
    return kExitUsage;
  }
  const std::int64_t start_us = precise_us();
  const Origin origin = origin_from(arguments);
  const std::size_t max_pages = max_pages_from(arguments);
  Sites sites(Mode::Production, arguments.operands[0], arguments.settings);
  struct : Journal {
    void record(const Diagnostic& diagnostic) override { report(diagnostic); }
  } journal;
  const std::shared_ptr<const Site> site = sites.find({}, journal);
  OutputFolder output(output_path(*site, arguments.operands[1]));
  Reporter reporter;
  const bool complete = Crawler(sites, *site, origin, output, reporter).run(max_pages);
  const OutputFolder::Counts counts = output.finish(complete);
  reporter.clear_progress();
  write_all(STDOUT_FILENO,
            fmt::format("Wrote {}, {} unchanged, {} removed, in {:.2f} s\n", count_of(counts.written, "file"),
                        counts.unchanged, counts.removed, static_cast<double>(precise_us() - start_us) / 1e6));
  return reporter.has_errors() ? kExitFailure : 0;
}

}  // namespace
}  // namespace scl::exporter

int main(int argc, char** argv) {
  using namespace scl;
  prepare_for_serving();
  keep_freed_memory(64 * kMegabyte);
  return run_program(
      {.name = "scl export",
       .summary = "Writes a site as static files, by following its links from /, its sitemap and its 404 page.",
       .examples = exporter::kExportExamples,
       .settings = Audience::Servers,
       .operand = "FOLDERS",
       .operand_summary = "The site, and then the folder to write to",
       .least_operands = 1,
       .most_operands = 2,
       .options = {{"--url", "URL", "The address that the site will have; pages see its host"},
                   {"--max-pages", "N",
                    fmt::format("Stop at this many pages; the default is {}", exporter::kUsualMaxPages)}}},
      {argv + 1, argv + argc}, exporter::export_site);
}
