# Routing for an SCL site, included by each set-up after it defines SCL_ROOT and SCL_HANDLER.
# For a site under a sub-path, define SCL_PATH as well: /app, with no final slash.
# Apache sends the static files. All else goes to the handler, which runs pages and sends no file unless a page does.
# Modules: dir, env, filter, include, mime; and alias for a sub-path.

<IfDefine SCL_PATH>
    Alias "${SCL_PATH}" "${SCL_ROOT}"
</IfDefine>
<IfDefine !SCL_PATH>
    Define SCL_PATH /
    DocumentRoot "${SCL_ROOT}"

    # Debian gives these paths to other packages, on every host. To use one so, write its Alias before this is included.
    <IfModule alias_module>
        AliasMatch "^/((?:icons|cgi-bin|javascript|manual)(?:/.*)?)$" "${SCL_ROOT}/$1"
    </IfModule>
</IfDefine>

# %2F in a path counts as a slash, and is no reason for a 404.
AllowEncodedSlashes On

# Resolve includes in a page whatever its status: in the site's 404 page too.
SetEnv filter-errordocs 1

# Pass our Content-Length on, so that a download shows its progress and one that is cut off is noticed.
SetEnv ap_trust_cgilike_cl 1

# Apache would add -gzip to the ETag of what it compresses, and then never find it unchanged.
<IfModule deflate_module>
    <IfDirective DeflateAlterETag>
        DeflateAlterETag NoChange
    </IfDirective>
</IfModule>

<Directory "${SCL_ROOT}">
    # No FollowSymLinks: a link could lead to a script's source, or out of the site.
    Options IncludesNOEXEC ExecCGI
    AllowOverride None
    Require all granted
    CGIPassAuth On
    DirectoryIndex index.html index.shtml
    SetEnv SCL_BASE_PATH "${SCL_PATH}"

    # SCL runs the site's .cgi programs. Without this line they are never run, and answer 404.
    SetEnv SCL_FEATURES cgi

    # SCL adds a folder's slash. Apache's own redirect names a scheme and a port, which are wrong behind a proxy.
    DirectorySlash Off

    # A static file's type comes from its last extension alone, and is the same as in scl-serve. Apache would go by every
    # extension of a name, and send none for one that it does not know, so that a browser could take an upload for a page.
    # To add a type, give it an AddType line, and put its extension in the pattern below them.
    ForceType application/octet-stream
    AddType text/html html htm shtml
    AddType text/css css
    AddType text/javascript js mjs
    AddType text/plain txt
    AddType text/markdown md
    AddType text/csv csv
    AddType text/vtt vtt
    AddType text/calendar ics
    AddType text/xml xml xsl
    AddType application/xhtml+xml xhtml
    AddType application/rss+xml rss
    AddType application/atom+xml atom
    AddType application/json json map
    AddType application/manifest+json webmanifest
    AddType application/wasm wasm
    AddType application/pdf pdf
    AddType application/zip zip
    AddType application/gzip gz
    AddType image/png png
    AddType image/jpeg jpg jpeg
    AddType image/gif gif
    AddType image/svg+xml svg
    AddType image/webp webp
    AddType image/avif avif
    AddType image/x-icon ico
    AddType image/bmp bmp
    AddType font/woff woff
    AddType font/woff2 woff2
    AddType font/ttf ttf
    AddType font/otf otf
    AddType audio/mpeg mp3
    AddType audio/ogg ogg opus
    AddType audio/wav wav
    AddType audio/mp4 m4a
    AddType video/mp4 mp4 m4v
    AddType video/webm webm
    AddType video/quicktime mov
    AddType audio/flac flac
    AddType application/epub+zip epub
    AddType image/tiff tif tiff
    AddType audio/midi mid
    AddType audio/aac aac
    AddType video/ogg ogv
    AddType video/mpeg mpg mpeg
    AddType video/x-msvideo avi
    AddType video/mp2t ts
    AddType application/vnd.apple.mpegurl m3u8
    AddType application/rtf rtf
    AddType application/msword doc
    AddType application/vnd.ms-excel xls
    AddType application/vnd.ms-powerpoint ppt
    AddType application/vnd.openxmlformats-officedocument.wordprocessingml.document docx
    AddType application/vnd.openxmlformats-officedocument.spreadsheetml.sheet xlsx
    AddType application/vnd.openxmlformats-officedocument.presentationml.presentation pptx
    AddType application/vnd.oasis.opendocument.text odt
    AddType application/vnd.oasis.opendocument.spreadsheet ods
    AddType application/vnd.oasis.opendocument.presentation odp
    AddCharset utf-8 css js mjs txt md csv
    <FilesMatch "(?i)\.(html|htm|shtml|css|js|mjs|txt|md|csv|vtt|ics|xml|xhtml|rss|atom|json|map|webmanifest|wasm|pdf|zip|gz|png|jpg|jpeg|gif|svg|webp|avif|ico|bmp|woff|woff2|ttf|otf|mp3|ogg|wav|m4a|mp4|webm|mov|flac|epub|tif|tiff|mid|opus|aac|ogv|m4v|mpg|mpeg|avi|ts|m3u8|xsl|rtf|doc|xls|ppt|docx|xlsx|pptx|odt|ods|odp)$">
        ForceType None
    </FilesMatch>

    # Includes are resolved in x.shtml, and not in an uploaded x.shtml.txt.
    RemoveOutputFilter shtml
    <FilesMatch "(?i)\.shtml$">
        SetOutputFilter INCLUDES
    </FilesMatch>

    # Never static: scripts, programs, hidden files, editors' copies, settings and databases.
    <If "! -f %{REQUEST_FILENAME} || -n %{PATH_INFO} || %{REQUEST_URI} =~ m%\.(scl|sb|eval|wcl|stepl|sl|cgi)(/|$)|/\.(?!well-known/)|[~#]$|\.(fcgi|php[0-9s]?|phtml|pht|phar|bak|old|orig|save|swp|tmp|db|db-wal|db-shm)$|/scl\.toml$%i">
        SetHandler "${SCL_HANDLER}"
        # IncludesNOEXEC includes only what it expects to be text. The page's own Content-Type still wins.
        ForceType text/html
        # The filter would remove a page's own Last-Modified and ETag. SCL leaves both out of a page that has includes.
        FilterProvider scl-includes INCLUDES "%{CONTENT_TYPE} =~ m#^text/html#i && -z resp('Last-Modified')"
        FilterChain scl-includes
        SSIETag On
    </If>
    <Else>
        # No extension may choose another handler, as .var would.
        SetHandler default-handler
    </Else>
</Directory>

<LocationMatch "^/+metrics$">
    Require local
</LocationMatch>

# A definition would last into the next site's configuration.
UnDefine SCL_PATH
