Attribute VB_Name = "Start"
Option Explicit

' The workbook's only macro. It starts nothing itself: the add-in does the work.
Public Sub SolveButton()
    ' Asked for a macro of a file that is not open, Excel would open any file of that name nearby.
    If AddInIsOpen() Then
        Application.Run "scxl.xlam!ScxlSolve"
    Else
        MsgBox "Solving needs the scxl add-in, which is not loaded in this Excel." & vbNewLine & vbNewLine & _
            "1. Save your work and close Excel." & vbNewLine & _
            "2. Run scxl-setup.exe. Ask whoever gave you this workbook for it." & vbNewLine & _
            "3. Open this workbook again." & vbNewLine & vbNewLine & _
            "If you have done that already, choose scxl > Doctor in the Start menu." & vbNewLine & _
            "On a Mac, install scxl as its README describes." & vbNewLine & _
            "Reading a plan needs nothing installed.", vbInformation, "scxl"
    End If
End Sub

Private Function AddInIsOpen() As Boolean
    On Error Resume Next
    AddInIsOpen = Len(Workbooks("scxl.xlam").Name) > 0
End Function
