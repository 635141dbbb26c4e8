<?php
$database = new PDO('sqlite:' . __DIR__ . '/../data/site.db', null, null, [PDO::ATTR_PERSISTENT => true]);
$rows = $database->query('select id, message from notes')->fetchAll(PDO::FETCH_KEY_PAIR);
$rows[0] = 'Added at request time.';
asort($rows, SORT_STRING);
$html = '<!DOCTYPE html><title>Notes</title><table>';
foreach ($rows as $id => $message) {
    $html .= '<tr><td>' . $id . '</td><td>' . htmlspecialchars($message) . '</td></tr>';
}
echo $html, '</table>';
