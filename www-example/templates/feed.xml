<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
  <title>Lantern Point</title>
  <id>{{ $origin }}/blog</id>
  <link href="{{ $origin }}/blog"/>
  <link rel="self" href="{{ $origin }}/feed.xml"/>
  <author><name>The keeper</name></author>
  <updated>{{ format_date($posts ? $posts[0]->time : 0, "%FT%T%:z") }}</updated>
  {% foreach $post in $posts %}
  <entry>
    <title>{{ $post->title }}</title>
    <id>{{ $origin . $post->path }}</id>
    <link href="{{ $origin . $post->path }}"/>
    <updated>{{ format_date($post->time, "%FT%T%:z") }}</updated>
    {% foreach $tag in $post->tags %}
    <category term="{{ $tag }}"/>
    {% end %}
    <summary>{{ $post->summary }}</summary>
    <content type="html" xml:base="{{ $origin . $post->path }}">{{ as_text(#body($post)) }}</content>
  </entry>
  {% end %}
</feed>
