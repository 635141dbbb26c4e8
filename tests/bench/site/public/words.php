<?php
$counts = [];
foreach (explode(' ', strtolower(file_get_contents(__DIR__ . '/../parts/essay.txt'))) as $word) {
    $counts[$word] = ($counts[$word] ?? 0) + 1;
}
echo '<p>', count($counts), ' different words; the: ', $counts['the'], '</p>';
