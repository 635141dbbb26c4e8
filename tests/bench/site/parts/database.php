<?php
return new PDO('sqlite:' . __DIR__ . '/../data/site.db', null, null, [
    PDO::ATTR_PERSISTENT => true,
    PDO::ATTR_DEFAULT_FETCH_MODE => PDO::FETCH_ASSOC,
]);
