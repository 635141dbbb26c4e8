<?php
$totals = [];
foreach (json_decode(file_get_contents(__DIR__ . '/../parts/orders.json'), true)['orders'] as $order) {
    $country = $order['customer']['country'];
    $totals[$country] ??= 0;
    foreach ($order['lines'] as $line) {
        $totals[$country] += $line['quantity'] * $line['price'];
    }
}
header('Content-Type: application/json');
echo json_encode($totals);
