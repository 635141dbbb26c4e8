<?php
require '/usr/share/php/Twig/autoload.php';
$database = require __DIR__ . '/../parts/database.php';
$twig = new Twig\Environment(new Twig\Loader\FilesystemLoader(__DIR__ . '/../twig'), ['cache' => __DIR__ . '/../data/twig']);
$products = $database->query('select id, slug, name, summary, category, image, price from products limit 60');
echo $twig->render('shop.html', ['title' => 'All products', 'search' => $_GET['name'], 'products' => $products]);
