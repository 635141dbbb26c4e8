<?php
$database = require __DIR__ . '/../parts/database.php';
$products = $database->query('select id, slug, name, summary, category, image, price from products limit 60');
$title = 'All products';
$search = $_GET['name'];
?>
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title><?= $title ?> - The Harbour Store</title>
<link rel="stylesheet" href="/static/shop.css?v=12">
<style>
  :root { --ink: #1e2a35; --sea: #0d7c93; --sand: #f6f1e7; }
  body { margin: 0; font: 16px/1.5 system-ui, "Segoe UI", sans-serif; color: var(--ink); }
  header { display: flex; gap: 2rem; padding: 1rem 2rem; background: url("/static/waves.svg") var(--sand); }
  .grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(14rem, 1fr)); gap: 1.5rem; }
  .card { border: 1px solid #ddd; border-radius: 6px; padding: 1rem; }
  .card > a:hover img { opacity: 0.9; } /* a hint that it can be clicked */
  .price::before { content: "\20AC"; }
  @media (max-width: 40rem) { header { flex-direction: column; } }
</style>
</head>
<body>
<header>
  <a class="logo" href="/"><img src="/static/logo.svg" alt="The Harbour Store" width="120" height="40"></a>
  <nav><a href="/new">New</a> <a href="/offers">Offers</a> <a href="/about">About</a> <a href="/cart">Cart</a></nav>
  <form action="/search" method="get" role="search">
    <input type="search" name="q" value="<?= htmlspecialchars($search) ?>" placeholder="Search the store" aria-label="Search">
    <button type="submit">Go</button>
  </form>
</header>
<main>
<h1><?= $title ?></h1>
<div class="grid">
<?php foreach ($products as $product):
    $name = htmlspecialchars($product['name']);
    $slug = rawurlencode($product['slug']);
    $category = htmlspecialchars($product['category']);
?>
<article class="card" id="product-<?= $product['id'] ?>" data-category="<?= $category ?>">
  <a href="/p/<?= $slug ?>"><img src="<?= htmlspecialchars($product['image']) ?>" alt="<?= $name ?>" width="300" height="200"></a>
  <h2><a href="/p/<?= $slug ?>" title="<?= $name ?>"><?= $name ?></a></h2>
  <p><?= htmlspecialchars($product['summary']) ?></p>
  <p><span class="price"><?= $product['price'] ?></span> in <a href="/search?category=<?= rawurlencode($product['category']) ?>"><?= $category ?></a></p>
  <button data-id="<?= $product['id'] ?>">Add</button>
</article>
<?php endforeach ?>
</div>
<p class="pages"><a href="/search?q=<?= rawurlencode($search) ?>&amp;page=2" rel="next">Next page</a></p>
</main>
<footer><p>&copy; The Harbour Store. <a href="/terms">Terms</a> | <a href="mailto:shop@example.com">Write to us</a></p></footer>
<script>
  const search = <?= json_encode($search, JSON_HEX_TAG | JSON_HEX_AMP | JSON_HEX_APOS) ?>;
  // Adds to the cart without leaving the page.
  for (const button of document.querySelectorAll("button[data-id]")) {
    button.addEventListener("click", async () => {
      const reply = await fetch(`/cart?add=${button.dataset.id}`, { method: "POST" });
      if (reply.ok && /^\d+$/.test(await reply.text())) button.textContent = 'Added';
    });
  }
</script>
</body>
</html>
