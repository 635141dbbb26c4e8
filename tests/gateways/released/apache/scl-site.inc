# Routing for an SCL site, included by each set-up after it defines SCL_ROOT and SCL_HANDLER.
# Apache sends the static files. All else goes to the handler, which runs pages and never sends a file.
# Modules: dir, env, filter, include, mime.

DocumentRoot "${SCL_ROOT}"

# Resolve includes in a page whatever its status: in the site's 404 page too.
SetEnv filter-errordocs 1

<Directory "${SCL_ROOT}">
    # No FollowSymLinks: a link could lead to a script's source, or out of the site.
    Options IncludesNOEXEC ExecCGI
    AllowOverride None
    Require all granted
    CGIPassAuth On
    DirectoryIndex index.html index.shtml
    # Not AddOutputFilter, which would also match an uploaded x.shtml.txt.
    <FilesMatch "\.shtml$">
        ForceType text/html
        SetOutputFilter INCLUDES
    </FilesMatch>

    # Never static: scripts, hidden files, editors' copies, settings and databases.
    <If "! -f %{REQUEST_FILENAME} || %{REQUEST_URI} =~ m%\.(scl|sb|eval|wcl|stepl|sl)(/|$)|/\.(?!well-known/)|[~#]$|\.(bak|old|orig|save|swp|tmp|db|db-wal|db-shm)$|/scl\.toml$%i">
        SetHandler "${SCL_HANDLER}"
        # IncludesNOEXEC includes only what it expects to be text. The page's own Content-Type still wins.
        ForceType text/html
        AddOutputFilterByType INCLUDES text/html
    </If>
</Directory>

<LocationMatch "^/+metrics$">
    Require local
</LocationMatch>
