<?xml version="1.0" encoding="utf-8"?>
<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">
  {% foreach $path in $pages %}
  <url><loc>{{ $origin . $path }}</loc></url>
  {% end %}
  {% foreach $post in $posts %}
  <url><loc>{{ $origin . $post->path }}</loc><lastmod>{{ format_date($post->time) }}</lastmod></url>
  {% end %}
</urlset>
