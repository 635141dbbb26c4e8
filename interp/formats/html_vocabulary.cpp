#include "interp/formats/html_vocabulary.hpp"

#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr std::string_view kHarmlessElements =
    " a abbr acronym address area article aside audio b bdi bdo big blockquote body br button caption center cite code"
    " col colgroup data datalist dd del details dfn div dl dt em fieldset figcaption figure font footer form h1 h2 h3 "
    "h4"
    " h5 h6 head header hgroup hr html i img input ins kbd label legend li main map mark menu meter nav nobr ol "
    "optgroup"
    " option output p picture pre progress q rp rt ruby s samp search section select small source span strike strong "
    "sub"
    " summary sup table tbody td textarea tfoot th thead time title tr track tt u ul var video wbr"
    " svg circle clippath defs desc ellipse g line lineargradient marker mask path pattern polygon polyline"
    " radialgradient rect stop symbol text tspan use"
    " math mfrac mi mn mo mover mroot mrow mspace msqrt msub msubsup msup mtable mtd mtext mtr munder munderover ";

constexpr std::string_view kHarmlessAttributes =
    " abbr accept accept-charset accesskey action align alink alt autocapitalize autocomplete axis background bgcolor"
    " border cellpadding cellspacing charset checked cite class clear color cols colspan content controls coords"
    " crossorigin datetime decoding default dir disabled download enctype face for headers height hidden high href"
    " hreflang hspace http-equiv id inputmode integrity itemid itemprop itemscope itemtype kind label lang link list"
    " loading loop low max maxlength media method min minlength multiple muted name noshade novalidate nowrap open"
    " optimum pattern placeholder playsinline poster preload property readonly rel required rev reversed role rows"
    " rowspan rules scope selected shape size sizes span spellcheck src srclang srcset start step summary tabindex"
    " target text title translate type usemap valign value vlink vspace width wrap"
    " clip-path clip-rule cx cy d dx dy fill fill-opacity fill-rule focusable font-family font-size font-weight"
    " gradienttransform gradientunits offset opacity points preserveaspectratio r rx ry stop-color stop-opacity stroke"
    " stroke-dasharray stroke-linecap stroke-linejoin stroke-miterlimit stroke-opacity stroke-width text-anchor"
    " transform version viewbox x x1 x2 xlink xlink:href xmlns y y1 y2 ";

bool is_among(std::string_view names, std::string_view name) {
  return !has(name, ' ') && has(names, ' ' + std::string(name) + ' ');
}

}  // namespace

bool is_harmless_element(std::string_view name) { return is_among(kHarmlessElements, name); }

bool is_harmless_attribute(std::string_view name) {
  if (!name.starts_with("aria-") && !name.starts_with("data-")) return is_among(kHarmlessAttributes, name);
  // htmx, AngularJS, Knockout, Datastar and Stimulus act on these.
  const std::string_view family = name.substr(5, name.find('-', 5) - 5);
  return consists_of(name, [](char c) { return is_word(c) || c == '-'; }) &&
         !is_among(" hx sse ws ng bind on init effect signals computed text show attr class style action controller ",
                   family);
}

bool hides_its_content(std::string_view name) {
  return is_among(" script style template iframe noembed annotation annotation-xml foreignobject metadata ", name);
}

bool is_void_element(std::string_view name) {
  return is_among(" area base br col embed hr img input link meta param source track wbr ", name);
}

}  // namespace scl
