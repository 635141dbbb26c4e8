-- The parts are read once and never checked for changes, which is nginx's Lua at its fastest.
local parts = package.loaded.bench_parts
if not parts then
  parts = {}
  for _, name in ipairs({ "layout", "header", "nav", "article" }) do
    local file = assert(io.open(ngx.var.document_root .. "/../parts/" .. name .. ".html"))
    parts[name] = file:read("*a")
    file:close()
  end
  parts.between = { parts.layout:match("^(.-)Put%a+Here(.-)Put%a+Here(.-)Put%a+Here(.-)Put%a+Here(.*)$") }
  package.loaded.bench_parts = parts
end
local entities = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["'"] = "&#39;" }
local name = ngx.req.get_uri_args().name:gsub("[&<>\"']", entities)
local text = parts.between
ngx.print(text[1], parts.header, text[2], parts.nav, text[3], name, text[4], parts.article, text[5])
