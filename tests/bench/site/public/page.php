<?php // `include` takes the parts from OPcache's memory, where readfile() would open them. ?>
<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><title>Bench</title><link rel="stylesheet" href="/style.css"></head>
<body>
<?php include __DIR__ . '/../parts/header.html' ?>

<?php include __DIR__ . '/../parts/nav.html' ?>

<main><p>Hello, <?= htmlspecialchars($_GET['name']) ?>.</p>
<?php include __DIR__ . '/../parts/article.html' ?>

</main>
</body>
</html>
