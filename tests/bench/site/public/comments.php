<?php
$database = require __DIR__ . '/../parts/database.php';
$html = '<!DOCTYPE html><title>Comments</title><ol class="comments">';
foreach ($database->query('select id, author, website, posted, body from comments limit 50') as $comment) {
    $author = htmlspecialchars($comment['author']);
    $html .= '<li id="comment-' . $comment['id'] . '" data-author="' . $author . '">'
        . '<a href="' . htmlspecialchars($comment['website']) . '" rel="nofollow">' . $author . '</a> '
        . '<time datetime="' . gmdate('Y-m-d', $comment['posted']) . '">'
        . gmdate('d F Y, H:i', $comment['posted']) . '</time>'
        . '<p>' . htmlspecialchars($comment['body']) . '</p>'
        . '<a href="/reply?to=' . $comment['id'] . '&amp;name=' . rawurlencode($comment['author']) . '">Reply</a></li>';
}
echo $html, '</ol>';
