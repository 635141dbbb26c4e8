<?php
$database = require __DIR__ . '/../parts/database.php';
$groups = [];
foreach ($database->query('select name, category, price, stock from products limit 500') as $row) {
    $key = $row['category'];
    $groups[$key] ??= ['value' => 0, 'rows' => []];
    $groups[$key]['value'] += $row['price'] * $row['stock'];
    $groups[$key]['rows'][] = $row;
}
echo '<!DOCTYPE html><title>Stock</title><table>';
foreach ($groups as $key => $group) {
    echo '<tr><th>', htmlspecialchars($key), '<td>', count($group['rows']), '<td>', $group['value'], '<td>',
        htmlspecialchars($group['rows'][0]['name']);
}
echo '</table>';
