<?php
// Emulated prepares take one round trip, where PDO's own take three.
$database = new PDO($_SERVER['BENCH_DSN'], null, null, [PDO::ATTR_PERSISTENT => true, PDO::ATTR_EMULATE_PREPARES => true]);
$notes = $database->prepare('select id, message from notes where id >= ? order by message');
$notes->execute([1]);
?>
<!DOCTYPE html><title>Notes</title><table>
<?php foreach ($notes->fetchAll(PDO::FETCH_ASSOC) as $note): ?>
<tr><td><?= $note['id'] ?></td><td><?= htmlspecialchars($note['message']) ?></td></tr>
<?php endforeach ?>
</table>
