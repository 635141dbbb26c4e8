#include "interp/escaping/attributes.hpp"

#include <optional>

#include "interp/base/text.hpp"

namespace scl {
namespace {

bool is_url_attribute(std::string_view name) {
  return local_name(name) == "href" ||
         is_one_of(name, {"src", "action", "formaction", "poster", "cite", "background", "codebase", "classid",
                          "archive", "longdesc", "manifest", "ping", "usemap", "xml:base"});
}

// A script whose result becomes the value of the attribute or property `target`.
Content content_of_binding(std::string_view target) {
  target = target.substr(0, target.find('.'));
  if (is_one_of(target, {"srcdoc", "innerhtml", "outerhtml", "inner-html", "outer-html"})) return Content::Unsafe;
  return is_url_attribute(target) ? Content::UrlScript : Content::Script;
}

// Plugins add directives freely, so one that is not known to hold plain text counts as a script.
Content content_of_directive(std::string_view name) {
  const bool alpine = name.starts_with('x');
  name.remove_prefix(2);
  const std::string_view verb = name.substr(0, name.find_first_of(":."));
  const std::string_view argument = has(name, ':') ? name.substr(name.find(':') + 1) : "";
  if (verb == "on") return Content::Handler;
  if (verb == "for") return Content::Loop;
  if (verb == "data") return Content::Component;
  // Alpine takes the values of an object that is bound as a whole for code.
  if (verb == "html" || (alpine && verb == "bind" && argument.empty())) return Content::Unsafe;
  if (verb == "bind") return content_of_binding(argument);
  const bool vendors = is_one_of(name.substr(0, name.find('-')), {"webkit", "moz", "ms", "apple"});
  const bool plain = is_one_of(verb, {"ref", "transition", "teleport", "cloak", "ignore", "target", "placement"}) ||
                     is_one_of(name, {"mask", "sort:group"});
  return alpine && (vendors || plain) ? Content::Plain : Content::Script;
}

Content content_of_htmx(std::string_view name) {
  const std::string_view verb = name.substr(0, name.find(':'));
  if (verb == "on" || verb.starts_with("on-")) return Content::Handler;
  if (is_one_of(verb, {"vals", "vars", "headers", "request", "config", "live"})) return Content::Script;
  if (is_one_of(verb, {"get", "post", "put", "patch", "delete", "query", "action", "push-url", "replace-url"}) ||
      is_one_of(name, {"sse:connect", "ws:connect"})) {
    return Content::Url;
  }
  if (verb == "trigger" || verb == "status") return Content::Trigger;
  return verb == "confirm" ? Content::Question : Content::Plain;
}

std::optional<Content> content_of_framework(std::string_view name) {
  if (name.starts_with('@')) return Content::Handler;
  if (name.starts_with('#')) return Content::Script;
  if (name.starts_with(':') || name.starts_with('.')) return content_of_binding(name.substr(1));
  if (name.starts_with("x-") || name.starts_with("v-")) return content_of_directive(name);
  if (name.starts_with("data-")) name.remove_prefix(5);
  if (name.starts_with("hx-")) return content_of_htmx(name.substr(3));
  if (name == "sse-connect" || name == "ws-connect") return Content::Url;
  return std::nullopt;
}

}  // namespace

Content content_in_datastar(const DatastarAttribute& attribute) {
  if (attribute.is_handler) return Content::Handler;
  // A handler that is set as an attribute runs its text.
  return attribute.target.starts_with("on") ? Content::Unsafe : content_of_binding(attribute.target);
}

Content content_of(std::string_view tag, std::string_view attribute, bool refresh) {
  if (const std::optional<Content> content = content_of_framework(attribute)) return *content;
  if (attribute.starts_with("on")) return Content::Handler;
  if (attribute == "style") return Content::Style;
  if (attribute == "srcdoc") return Content::Document;
  if (attribute == "srcset" || attribute == "imagesrcset") return Content::Srcset;
  if (attribute == "content" && refresh) return Content::Refresh;
  if ((tag == "animate" || tag == "set") && is_one_of(attribute, {"values", "to", "from", "by"})) {
    return Content::Token;  // it may set an href
  }
  if (is_url_attribute(attribute) || (attribute == "data" && tag == "object")) {
    return is_one_of(tag, {"script", "base", "link", "object", "embed", "applet"}) ? Content::CodeUrl : Content::Url;
  }
  return Content::Plain;
}

bool is_harmless_relation(std::string_view rel) {
  constexpr std::string_view kHarmless =
      " alternate amphtml apple-touch-icon apple-touch-icon-precomposed apple-touch-startup-image author bookmark"
      " canonical contents copyright dns-prefetch enclosure first help home hub icon image_src index last license"
      " mask-icon me next pingback preconnect prev previous privacy-policy related search self shortcut shortlink"
      " terms-of-service up via webmention ";
  for (rel = strip(rel); !rel.empty(); rel = strip(rel)) {
    const std::size_t end = skip_while(rel, 0, [](char c) { return !is_space(c); });
    if (!has(kHarmless, ' ' + std::string(rel.substr(0, end)) + ' ')) return false;
    rel.remove_prefix(end);
  }
  return true;
}

}  // namespace scl
