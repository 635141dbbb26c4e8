# Runs .cgi programs under mod_cgid, as Apache's user, in place of the pool. Include this once in a virtual host, after
# its sites. mod_cgid starts scl-cgi, which refuses a program in a writable folder and holds the others to the site's limits.
# Modules: actions, alias, cgid.

ScriptAlias /scl-bin/scl-cgi /usr/bin/scl-cgi
Action scl-program /scl-bin/scl-cgi virtual

<LocationMatch "(?i)^(?!/scl-bin/).*\.cgi(/|$)">
    <If "true">
        SetHandler scl-program
    </If>
</LocationMatch>

# The answer comes from here, so includes are resolved here. scl-cgi refuses a direct request.
<Location /scl-bin/scl-cgi>
    Options ExecCGI IncludesNOEXEC
    Require all granted
    CGIPassAuth On
    FilterProvider scl-includes INCLUDES "%{CONTENT_TYPE} =~ m#^text/html#i && -z resp('Last-Modified')"
    FilterChain scl-includes
    SSIETag On
</Location>
