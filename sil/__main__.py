from sil.cli import main

main()
