"""Result classes, the summary, and the files and pictures made from them."""
