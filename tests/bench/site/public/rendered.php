<?php
require __DIR__ . '/shop.php';
