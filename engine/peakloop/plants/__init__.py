"""Plants. ``contract`` says what every kind offers, and ``kinds`` lists them."""
