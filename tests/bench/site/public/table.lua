local entities = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["'"] = "&#39;" }
local name = ngx.req.get_uri_args().name
local html = require("string.buffer").new()
html:put("<!DOCTYPE html><title>Table</title><table>")
for row = 1, 500 do
  html:put("<tr><th>", (name:gsub("[&<>\"']", entities)), "</th>")
  for column = 1, 10 do
    html:put("<td>", row * column, "</td>")
  end
  html:put("</tr>")
end
ngx.print(html:put("</table>"):get())
