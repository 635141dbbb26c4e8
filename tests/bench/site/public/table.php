<?php
function table(string $name): string
{
    $html = '<!DOCTYPE html><title>Table</title><table>';
    for ($row = 1; $row <= 500; $row++) {
        $html .= '<tr><th>' . htmlspecialchars($name) . '</th>';
        for ($column = 1; $column <= 10; $column++) {
            $html .= '<td>' . $row * $column . '</td>';
        }
        $html .= '</tr>';
    }
    return $html . '</table>';
}
echo table($_GET['name']);
