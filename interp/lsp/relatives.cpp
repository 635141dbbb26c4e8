#include "interp/lsp/relatives.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/files/file_cache.hpp"

namespace scl::lsp {
namespace {

using enum Outline::Link::Kind;

// Documents in the order in which they were first added.
class OrderedDocuments {
 public:
  void add(const Document* document) {
    if (document != nullptr && seen_.insert(document->path).second) list.push_back(document);
  }

  Relatives::Documents list;

 private:
  std::set<std::string_view> seen_;
};

std::set<std::string_view> paths_of(const Relatives::Documents& documents) {
  std::set<std::string_view> paths;
  for (const Document* document : documents) paths.insert(document->path);
  return paths;
}

}  // namespace

const Document* Relatives::load(const std::string& path) {
  const auto [entry, added] = loaded_.try_emplace(path);
  if (added && !path.empty()) entry->second = project_.load(path);
  return entry->second.get();
}

const Relatives::Documents& Relatives::all() {
  if (all_) return *all_;
  Documents documents;
  const std::string templates = join_path(root_, "templates");
  for (const std::string& path : project_.paths_under(root_)) {
    const bool may_be_ours = extension_of(path) == "scl" || (is_within(path, templates) && !is_image_name(path));
    if (const Document* document = may_be_ours ? load(path) : nullptr) documents.push_back(document);
  }
  return all_.emplace(std::move(documents));
}

const std::string& Relatives::existing(const std::string& path) {
  const auto [entry, added] = existing_.try_emplace(path);
  if (!added) return entry->second;
  std::string real = SourceFiles::real(path);
  if (is_file(real) || load(real) != nullptr) entry->second = std::move(real);
  return entry->second;
}

std::string Relatives::resolve(const Outline::Link& link, const std::vector<std::string>& folders) {
  const std::string name = link.kind == Part || link.kind == Rendered ? template_file_name(link.name) : link.name;
  if (starts_at_root(name)) return existing(join_path(root_, name.substr(2)));
  for (const std::string& folder : folders) {
    if (const std::string& path = existing(join_path(folder, name)); !path.empty()) return path;
  }
  return "";
}

// A name starts at the folder of the page that was asked for. A script that is no page may be run from anywhere.
std::vector<std::string> Relatives::folders_in_run(const Document& page, const Document& document) const {
  return {std::string(folder_of(page.path)), std::string(folder_of(document.path)), join_path(root_, "public"), root_};
}

Relatives::Documents Relatives::included_by(const Document& document) {
  OrderedDocuments found;
  found.add(&document);
  for (std::size_t at = 0; at < found.list.size(); ++at) {
    const Document& next = *found.list[at];
    for (const Outline::Link& link : next.outline.links) {
      if (link.kind == Script || link.kind == Part) found.add(load(resolve(link, folders_in_run(document, next))));
    }
  }
  return found.list;
}

Relatives::Documents Relatives::users_of(const Document& document, bool also_by_render) {
  std::multimap<std::string, const Document*> users;
  for (const Document* user : all()) {
    for (const Outline::Link& link : user->outline.links) {
      if (link.kind == Part || (also_by_render && link.kind == Rendered && user->kind == Document::Kind::Template))
        users.emplace(resolve(link, {}), user);
    }
  }
  OrderedDocuments found;
  found.add(&document);
  for (std::size_t at = 0; at < found.list.size(); ++at) {
    for (auto [user, end] = users.equal_range(found.list[at]->path); user != end; ++user) found.add(user->second);
  }
  return found.list;
}

std::vector<std::pair<const Document*, const Outline::Link*>> Relatives::renders_of(const Documents& templates) {
  const std::set<std::string_view> paths = paths_of(templates);
  std::vector<std::pair<const Document*, const Outline::Link*>> found;
  for (const Document* caller : all()) {
    for (const Outline::Link& link : caller->outline.links) {
      if (link.kind == Rendered && paths.contains(resolve(link, {}))) found.emplace_back(caller, &link);
    }
  }
  return found;
}

Relatives::Documents Relatives::pages_with(const Documents& scripts) {
  const std::set<std::string_view> paths = paths_of(scripts);
  Documents pages;
  std::ranges::copy_if(all(), std::back_inserter(pages), [&](const Document* page) {
    return page->kind == Document::Kind::Script &&
           std::ranges::any_of(included_by(*page), [&](const Document* one) { return paths.contains(one->path); });
  });
  return pages;
}

Relatives::Documents Relatives::scripts_beside(const Document& document) {
  Documents starts;
  if (document.kind == Document::Kind::Script) {
    starts.push_back(&document);
  } else {
    for (const auto& [caller, link] : renders_of(users_of(document, true))) {
      if (caller->kind == Document::Kind::Script) starts.push_back(caller);
    }
  }
  std::ranges::copy(pages_with(starts), std::back_inserter(starts));
  OrderedDocuments found;
  for (const Document* start : starts) {
    for (const Document* script : included_by(*start)) found.add(script);
  }
  return found.list;
}

std::vector<std::string> Relatives::folders_for(const Document& document) {
  std::vector<std::string> folders;
  for (const Document* page : pages_with({&document})) {
    const std::string folder(folder_of(page->path));
    if (page->path != document.path && std::ranges::count(folders, folder) == 0) folders.push_back(folder);
  }
  folders.emplace_back(folder_of(document.path));
  if (!is_within(document.path, join_path(root_, "public"))) folders.push_back(root_);
  return folders;
}

std::string Relatives::target_of(const Document& document, const Outline::Link& link) {
  const std::string path = resolve(link, folders_in_run(document, document));
  return path.empty() ? resolve(link, folders_for(document)) : path;
}

}  // namespace scl::lsp
