<?php
$database = require __DIR__ . '/../parts/database.php';
$items = [];
foreach ($database->query('select id, slug, name, category, price, stock from products limit 200') as $row) {
    $items[] = [
        'id' => $row['id'],
        'name' => $row['name'],
        'url' => '/p/' . $row['slug'],
        'category' => $row['category'],
        'price' => ['amount' => $row['price'], 'currency' => 'EUR'],
        'available' => $row['stock'] > 0,
    ];
}
header('Content-Type: application/json');
echo json_encode(['count' => count($items), 'items' => $items], JSON_UNESCAPED_SLASHES | JSON_UNESCAPED_UNICODE);
