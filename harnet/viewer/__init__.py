"""`harnet view`: one recording in the browser, with what harnet found in it and a diary to correct that."""
